package dev.flow.internal.model;

import java.time.Instant;

/**
 * A happening in its place among those of its run.
 *
 * @param sequence from 1, with no gap
 * @param time when the dispatcher learned of it
 */
public record EventRecord(long sequence, Instant time, EventData what) {}
