/**
 * Translates to and from the commands of IBM Spectrum LSF.
 *
 * <p>It may use {@code executor.scheduler} and the packages below {@code executor}.
 */
@NullMarked
package dev.flow.internal.executor.lsf;

import org.jspecify.annotations.NullMarked;
