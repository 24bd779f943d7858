package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.CacheLookupResult;
import dev.flow.internal.engine.children.ChildCallInfo;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.CallAncestry;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ResultToOverwrite;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.value.Digest;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The state of a call that needs attempts, from its cache miss until it ends. */
final class ActiveCall {
  final int index;
  final Digest key;

  final ReuseConditions conditions;
  final CacheLookupResult.Miss miss;
  final ExecutionProfile profile;

  /** The number of the last attempt that had ended before the call was looked up in the cache. */
  final int lastAttemptBeforeLookup;

  /** Its arguments change if freed files among them are made again. */
  ActiveCalls.ReadyCall ready;

  /** The end of its last attempt, if no dispatcher has processed that report. */
  Optional<Report.Ended> unprocessedEnd = Optional.empty();

  /** See {@link Attempt#formerKeys}. */
  List<Digest> formerKeys = List.of();

  /** See {@link Attempt#numberOffset}. */
  int numberOffset;

  RetryState retryState;

  /** The number of the attempt in flight, or else of the last attempt. */
  int attemptNumber;

  State state = State.WAITING;
  Instant notBefore = Instant.MIN;

  /**
   * The retry policy, initial retry state and executor of the calls that share one set of options.
   */
  record ExecutionProfile(RetryPolicy retryPolicy, RetryState initialRetryState) {
    ExecutorKind executor() {
      return retryPolicy.options().executor();
    }
  }

  ActiveCall(
      ActiveCalls.ReadyCall ready,
      Digest key,
      ReuseConditions conditions,
      CacheLookupResult.Miss miss,
      ExecutionProfile profile,
      RetryState retryState,
      int lastAttempt) {
    this.index = ready.index();
    this.ready = ready;
    this.key = key;
    this.miss = miss;
    this.conditions = conditions;
    this.profile = profile;
    this.retryState = retryState;
    this.lastAttemptBeforeLookup = lastAttempt;
    this.attemptNumber = lastAttempt;
  }

  boolean isInFlight() {
    return state == State.QUEUED || state == State.RUNNING;
  }

  boolean isCurrentAttempt(AttemptId attempt) {
    return attemptNumber == attempt.number() && isInFlight();
  }

  boolean hasStarted() {
    return state == State.RUNNING
        || !retryState.equals(
            profile
                .initialRetryState()
                .with(SuspensionState.inRound(retryState.suspensionState().round())));
  }

  Attempt nextAttempt(SharedAttemptData setup, Instant now) {
    attemptNumber++;
    state = State.QUEUED;
    return new Attempt(
        new AttemptId(setup.task(), index, attemptNumber),
        key,
        setup,
        ready.fanned(),
        retryState.resources(),
        now,
        miss.candidate().map(AttemptOutcome.Succeeded::value),
        ancestry(),
        conditions,
        numberOffset,
        ready
            .freed()
            .<ResultToOverwrite>map(freed -> freed)
            .or(() -> miss.deleted().map(ResultToOverwrite.Deleted::new)),
        formerKeys);
  }

  CallAncestry ancestry() {
    SuspensionState suspensionState = retryState.suspensionState();
    Optional<ChildCallInfo> childInfo = ready.childInfo();
    return childInfo.isEmpty() && suspensionState.origin().isEmpty()
        ? CallAncestry.NONE
        : new CallAncestry(
            childInfo.map(ChildCallInfo::id),
            childInfo.map(child -> child.ancestry().root()),
            childInfo.map(child -> child.ancestry().depth()).orElse(0),
            suspensionState.origin(),
            suspensionState.round());
  }
}
