package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.CacheLookup;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.CallAncestry;
import dev.flow.internal.protocol.TaskSetup;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.value.Digest;
import java.time.Instant;
import java.util.Optional;

/** The state of a call that needs attempts, from its cache miss until it ends. */
final class ActiveCall {
  final int index;
  final Digest key;
  final ActiveCalls.Ready ready;
  final ReuseConditions conditions;
  final CacheLookup.Miss miss;
  final Manner manner;

  /** The number of the last attempt that had ended before the call was looked up in the cache. */
  final int lastOld;

  /** See {@link Attempt#numberOffset}. */
  int numberOffset;

  RetryState retryState;

  /** The number of the attempt in flight, or else of the last attempt. */
  int number;

  State state = State.WAITING;
  Instant notBefore = Instant.MIN;

  /**
   * The retry policy, initial retry state and executor of the calls that share one set of options.
   */
  record Manner(RetryPolicy retries, RetryState first) {
    ExecutorKind executor() {
      return retries.options().executor();
    }
  }

  ActiveCall(
      ActiveCalls.Ready ready,
      Digest key,
      ReuseConditions conditions,
      CacheLookup.Miss miss,
      Manner manner,
      RetryState retryState,
      int attempts) {
    this.index = ready.index();
    this.ready = ready;
    this.key = key;
    this.miss = miss;
    this.conditions = conditions;
    this.manner = manner;
    this.retryState = retryState;
    this.lastOld = attempts;
    this.number = attempts;
  }

  boolean isOut() {
    return state == State.QUEUED || state == State.RUNNING;
  }

  boolean isAt(AttemptId attempt) {
    return number == attempt.number() && isOut();
  }

  boolean hasStarted() {
    return state == State.RUNNING
        || !retryState.equals(
            manner.first().with(SuspensionState.inRound(retryState.suspensionState().round())));
  }

  Attempt nextAttempt(TaskSetup setup, Instant now) {
    number++;
    state = State.QUEUED;
    return new Attempt(
        new AttemptId(setup.task(), index, number),
        key,
        setup,
        ready.fanned(),
        retryState.resources(),
        now,
        miss.candidate().map(AttemptOutcome.Succeeded::value),
        ancestry(),
        conditions,
        numberOffset);
  }

  CallAncestry ancestry() {
    SuspensionState suspensionState = retryState.suspensionState();
    Optional<ActiveCalls.Demand> demand = ready.demand();
    return demand.isEmpty() && suspensionState.origin().isEmpty()
        ? CallAncestry.NONE
        : new CallAncestry(
            demand.map(ActiveCalls.Demand::id),
            demand.map(child -> child.descent().root()),
            demand.map(child -> child.descent().depth()).orElse(0),
            suspensionState.origin(),
            suspensionState.round());
  }
}
