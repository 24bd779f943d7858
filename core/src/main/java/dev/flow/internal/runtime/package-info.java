/**
 * The loop around the engine. It holds a run's lease, carries out the engine's actions, commits,
 * keeps standby jobs queued, and starts or cancels dispatchers.
 *
 * <p>It may use {@code engine}, {@code alert}, {@code executor} and the packages below them.
 */
@NullMarked
package dev.flow.internal.runtime;

import org.jspecify.annotations.NullMarked;
