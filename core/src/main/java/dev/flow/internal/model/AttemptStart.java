package dev.flow.internal.model;

import java.time.Duration;
import java.time.Instant;

/**
 * Where and when an attempt started.
 *
 * @param allocation names the worker's log and result file
 * @param waited the time from when the dispatcher queued the attempt until it started
 * @param logStart the offset in the worker's log at which the attempt's output begins
 */
public record AttemptStart(
    String allocation, String host, Instant started, Duration waited, long logStart) {}
