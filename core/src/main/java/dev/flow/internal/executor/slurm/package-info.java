/** Slurm's commands. */
@NullMarked
package dev.flow.internal.executor.slurm;

import org.jspecify.annotations.NullMarked;
