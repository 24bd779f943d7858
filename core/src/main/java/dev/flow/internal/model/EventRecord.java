package dev.flow.internal.model;

import java.time.Instant;

/**
 * A stored event, with its position among the events of its run.
 *
 * @param sequence counts from 1, with no gaps
 * @param time when the dispatcher recorded the event
 */
public record EventRecord(long sequence, Instant time, EventData data) {}
