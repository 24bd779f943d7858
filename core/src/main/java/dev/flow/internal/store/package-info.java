/**
 * What all of Flow's storage shares: the plan of a run, packed records, format checks and safe file
 * operations.
 *
 * <p>It may use its sub-packages, {@code model} and the packages below it.
 */
@NullMarked
package dev.flow.internal.store;

import org.jspecify.annotations.NullMarked;
