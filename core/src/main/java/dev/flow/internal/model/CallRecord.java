package dev.flow.internal.model;

import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Optional;

/**
 * A call that has ended.
 *
 * @param fanned its own arguments, abridged; those that all calls share are in the {@link
 *     KeyComponents}
 * @param reason why it had to be executed; empty if it did not
 * @param attempts how many attempts it has had in this run
 */
public record CallRecord(
    String task,
    int index,
    List<Value> fanned,
    Optional<String> reason,
    int attempts,
    CallOutcome outcome) {
  private static final int BYTES_BESIDE_VALUES = 48;

  public CallRecord withOutcome(CallOutcome other) {
    return new CallRecord(task, index, fanned, reason, attempts, other);
  }

  /** Roughly the bytes that it takes to store. */
  public long size() {
    long size = BYTES_BESIDE_VALUES;
    for (int i = 0; i < fanned.size(); i++) {
      size += fanned.get(i).size();
    }
    return outcome instanceof AttemptOutcome.Succeeded success
        ? size
            + success.value().size()
            + (long) BYTES_BESIDE_VALUES * success.telemetry().metrics().size()
        : size;
  }
}
