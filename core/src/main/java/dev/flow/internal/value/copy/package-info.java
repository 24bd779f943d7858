/**
 * Gives each call its own copy of an argument that many calls share, without parsing it again.
 *
 * <p>It may use {@code value}.
 */
@NullMarked
package dev.flow.internal.value.copy;

import org.jspecify.annotations.NullMarked;
