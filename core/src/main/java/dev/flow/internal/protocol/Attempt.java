package dev.flow.internal.protocol;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * An order to try a call.
 *
 * @param fanned the call's own arguments, in the order of the parameters
 * @param queued when the dispatcher sent it off
 * @param candidate an earlier value to return instead, if the task's verify method accepts it
 * @param numberOffset turns its id's number into its number among its call's attempts, which
 *     differs once a retry has moved the call
 */
public record Attempt(
    AttemptId id,
    Digest key,
    TaskSetup setup,
    List<Value> fanned,
    Resources resources,
    Instant queued,
    Optional<Value> candidate,
    CallAncestry ancestry,
    ReuseConditions conditions,
    int numberOffset) {
  /** The bytes of its own values. */
  public long size() {
    long size = candidate.isPresent() ? candidate.get().size() : 0;
    for (Value value : fanned) {
      size += value.size();
    }
    return size;
  }

  public Attempt withoutCandidate() {
    return new Attempt(
        id,
        key,
        setup,
        fanned,
        resources,
        queued,
        Optional.empty(),
        ancestry,
        conditions,
        numberOffset);
  }

  /** The attempt that began this try at the call. */
  public int origin() {
    return ancestry.origin().map(ResumeState::attempt).orElse(id.number());
  }
}
