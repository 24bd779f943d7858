/**
 * Translates to and from the commands of Slurm.
 *
 * <p>It may use {@code executor.scheduler} and the packages below {@code executor}.
 */
@NullMarked
package dev.flow.internal.executor.slurm;

import org.jspecify.annotations.NullMarked;
