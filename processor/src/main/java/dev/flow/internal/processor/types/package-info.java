/**
 * Decides which Java types can be values, and how generated code names them. It may use {@code
 * processor} and what that may use.
 */
@NullMarked
package dev.flow.internal.processor.types;

import org.jspecify.annotations.NullMarked;
