/**
 * Ids, outcomes and the other records that the layers pass around. They do no I/O.
 *
 * <p>It may use {@code settings}, {@code value} and the packages below them.
 */
@NullMarked
package dev.flow.internal.model;

import org.jspecify.annotations.NullMarked;
