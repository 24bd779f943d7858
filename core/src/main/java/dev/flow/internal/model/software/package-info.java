/**
 * Plain records of the software and the commands that calls use. It may use {@code value} and the
 * packages below it.
 */
@NullMarked
package dev.flow.internal.model.software;

import org.jspecify.annotations.NullMarked;
