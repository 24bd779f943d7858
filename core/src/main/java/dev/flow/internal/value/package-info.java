/**
 * Values as JSON: writing and reading them exactly, taking them apart, and hashing them.
 *
 * <p>It may use {@code table}, {@code text} and {@code process}.
 */
@NullMarked
package dev.flow.internal.value;

import org.jspecify.annotations.NullMarked;
