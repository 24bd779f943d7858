package dev.flow.internal.store;

import dev.flow.RunState;
import dev.flow.internal.model.TaskRecord;
import java.time.Instant;
import java.util.List;

/**
 * A run as its database describes it.
 *
 * @param state never {@code STALLED}, which only the lease can tell
 * @param updated when a dispatcher last wrote to it
 */
public record RunRecord(Plan plan, RunState state, Instant updated, List<TaskRecord> tasks) {}
