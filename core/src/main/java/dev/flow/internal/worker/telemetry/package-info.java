/**
 * Checks and buffers the log entries, metrics and progress that a task reports.
 *
 * <p>It may use what {@code worker} may.
 */
@NullMarked
package dev.flow.internal.worker.telemetry;

import org.jspecify.annotations.NullMarked;
