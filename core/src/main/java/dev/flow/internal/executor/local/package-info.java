/**
 * Runs attempts in worker processes on this machine.
 *
 * <p>It may use {@code executor}, {@code protocol} and the packages below them.
 */
@NullMarked
package dev.flow.internal.executor.local;

import org.jspecify.annotations.NullMarked;
