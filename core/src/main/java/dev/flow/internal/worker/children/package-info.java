/**
 * The worker's side of what a running task starts and waits for: calls, timers, questions and child
 * runs.
 *
 * <p>It may use what {@code worker} may.
 */
@NullMarked
package dev.flow.internal.worker.children;

import org.jspecify.annotations.NullMarked;
