package dev.flow.internal.dispatch;

import dev.flow.State;
import dev.flow.internal.cache.Lookup;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Conditions;
import dev.flow.internal.store.Course;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Standing;
import dev.flow.internal.value.Digest;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Lineage;
import dev.flow.internal.worker.TaskSetup;
import java.time.Instant;
import java.util.Optional;

/** A call that needs attempts, from its miss in the cache to its end. */
final class LiveCall {
  final int index;
  final Digest key;
  final LiveCalls.Ready ready;
  final Conditions conditions;
  final Lookup.Miss miss;
  final Manner manner;

  /** The attempts up to this one had ended before the call was looked up. */
  final int lastOld;

  /** See {@link Attempt#numberOffset}. */
  int numberOffset;

  Standing standing;

  /** The number of the attempt that is out, or else of the last one. */
  int number;

  State state = State.WAITING;
  Instant notBefore = Instant.MIN;

  /** How the calls with one set of options are run. */
  record Manner(RetryPolicy retries, Standing first) {
    ExecutorKind executor() {
      return retries.options().executor();
    }
  }

  LiveCall(
      LiveCalls.Ready ready,
      Digest key,
      Conditions conditions,
      Lookup.Miss miss,
      Manner manner,
      Standing standing,
      int attempts) {
    this.index = ready.index();
    this.ready = ready;
    this.key = key;
    this.miss = miss;
    this.conditions = conditions;
    this.manner = manner;
    this.standing = standing;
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
        || !standing.equals(manner.first().with(Course.inRound(standing.course().round())));
  }

  Attempt nextAttempt(TaskSetup setup, Instant now) {
    number++;
    state = State.QUEUED;
    return new Attempt(
        new AttemptId(setup.task(), index, number),
        key,
        setup,
        ready.fanned(),
        standing.resources(),
        now,
        miss.candidate().map(Ending.Succeeded::value),
        lineage(),
        conditions,
        numberOffset);
  }

  Lineage lineage() {
    Course course = standing.course();
    Optional<LiveCalls.Demand> demand = ready.demand();
    return demand.isEmpty() && course.origin().isEmpty()
        ? Lineage.NONE
        : new Lineage(
            demand.map(LiveCalls.Demand::id),
            demand.map(child -> child.descent().root()),
            demand.map(child -> child.descent().depth()).orElse(0),
            course.origin(),
            course.round());
  }
}
