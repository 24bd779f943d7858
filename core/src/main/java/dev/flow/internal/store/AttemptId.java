package dev.flow.internal.store;

/** One try at one call. Attempts are numbered from 1, and go on counting through retries. */
public record AttemptId(String task, int index, int number) {}
