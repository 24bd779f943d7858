/**
 * Translates to and from the commands of PBS Professional and OpenPBS.
 *
 * <p>It may use {@code executor.scheduler} and the packages below {@code executor}.
 */
@NullMarked
package dev.flow.internal.executor.pbs;

import org.jspecify.annotations.NullMarked;
