package dev.flow.internal.store;

import dev.flow.RunState;
import dev.flow.internal.model.TaskRecord;
import java.time.Instant;
import java.util.List;

/**
 * A run's plan and state, as stored in its database.
 *
 * @param state never {@code STALLED}, which can only be detected from the lease
 * @param updated when a dispatcher last wrote to the database
 */
public record RunRecord(Plan plan, RunState state, Instant updated, List<TaskRecord> tasks) {}
