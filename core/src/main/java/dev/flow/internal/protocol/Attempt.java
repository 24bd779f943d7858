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
 * One attempt at a call, as the dispatcher sends it to a worker.
 *
 * @param fannedArguments the arguments that differ between the task's calls, in parameter order
 * @param queuedAt when the dispatcher submitted the attempt
 * @param candidate a cached result to return without running the task, if the task's verify method
 *     accepts it
 * @param numberOffset added to the number in {@code id} to give the attempt's number among all
 *     attempts at its call. The two differ once a retry has moved the call to another index.
 * @param replaced the result whose files this attempt makes again
 * @param formerKeys the keys that earlier attempts may have had, which name their checkpoint
 *     folders
 */
public record Attempt(
    AttemptId id,
    Digest key,
    SharedAttemptData setup,
    List<Value> fannedArguments,
    Resources resources,
    Instant queuedAt,
    Optional<Value> candidate,
    CallAncestry ancestry,
    ReuseConditions conditions,
    int numberOffset,
    Optional<ResultToOverwrite> replaced,
    List<Digest> formerKeys) {
  /** The size in bytes of the fanned arguments and the candidate. */
  public long valueBytes() {
    long size = candidate.isPresent() ? candidate.get().size() : 0;
    for (Value value : fannedArguments) {
      size += value.size();
    }
    return size;
  }

  public Attempt withoutCandidate() {
    return new Attempt(
        id,
        key,
        setup,
        fannedArguments,
        resources,
        queuedAt,
        Optional.empty(),
        ancestry,
        conditions,
        numberOffset,
        replaced,
        formerKeys);
  }

  /**
   * The number of the attempt that began this try: this attempt's own, unless it resumes a
   * suspended call.
   */
  public int originalAttemptNumber() {
    return ancestry.resumeState().map(ResumeState::attempt).orElse(id.number());
  }
}
