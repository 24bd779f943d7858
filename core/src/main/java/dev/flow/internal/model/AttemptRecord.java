package dev.flow.internal.model;

import dev.flow.State;
import java.util.Optional;

/**
 * The stored record of an attempt that has started.
 *
 * @param logEnd the offset in the log at which the attempt's output ends; empty if that is the end
 *     of the log
 */
public record AttemptRecord(
    AttemptId id,
    AttemptStart start,
    State state,
    Optional<Long> logEnd,
    Optional<ResourceUsage> usage) {
  public AttemptRecord withId(AttemptId other) {
    return new AttemptRecord(other, start, state, logEnd, usage);
  }
}
