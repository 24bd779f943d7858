package dev.flow.internal.worker;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * An order to try a call.
 *
 * @param fanned the call's own arguments, in the order of the parameters
 * @param heartbeat how long it may go without one
 * @param candidate an earlier value to return instead, if the task's verify method accepts it
 */
public record Attempt(
    AttemptId id,
    Digest key,
    TaskSetup setup,
    List<Value> fanned,
    Resources resources,
    Optional<Duration> heartbeat,
    Optional<Value> candidate) {
  /** The bytes of its own values. */
  public long size() {
    long size = candidate.isPresent() ? candidate.get().size() : 0;
    for (Value value : fanned) {
      size += value.size();
    }
    return size;
  }
}
