package dev.flow.internal.model;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;

/**
 * The stored record of a call that has ended.
 *
 * @param fanned the arguments that vary from call to call, abridged; those that all calls share are
 *     in the {@link KeyComponents}
 * @param reason why the call had to be executed; empty if it did not
 * @param attempts how many attempts the call has had in this run
 */
public record CallRecord(
    String task,
    int index,
    List<Value> fanned,
    Optional<String> reason,
    int attempts,
    CallOutcome outcome) {
  private static final int OVERHEAD_BYTES = 48;

  public CallRecord withOutcome(CallOutcome other) {
    return new CallRecord(task, index, fanned, reason, attempts, other);
  }

  /** Estimates how many bytes this record takes to store. */
  public long estimatedBytes() {
    long size = OVERHEAD_BYTES;
    for (int i = 0; i < fanned.size(); i++) {
      size += fanned.get(i).size();
    }
    return outcome instanceof AttemptOutcome.Succeeded success
        ? size
            + success.value().size()
            + (long) OVERHEAD_BYTES * success.telemetry().metrics().size()
        : size;
  }
}
