package dev.flow.internal.model;

/** A result, and the index of the call that it belongs to. */
public record IndexedResult(int index, AttemptOutcome.Succeeded success) {}
