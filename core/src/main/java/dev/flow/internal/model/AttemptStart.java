package dev.flow.internal.model;

import java.time.Duration;
import java.time.Instant;

/**
 * Where and when an attempt started.
 *
 * @param allocation names the worker's log and result file
 * @param waited since the dispatcher sent it off
 * @param logStart where the attempt's output begins in that log
 */
public record AttemptStart(
    String allocation, String host, Instant started, Duration waited, long logStart) {}
