package dev.flow.internal.dispatch;

import dev.flow.State;
import dev.flow.internal.cache.Lookup;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Course;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Standing;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Lineage;
import dev.flow.internal.worker.TaskSetup;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** A call that needs attempts, from its miss in the cache to its end. */
final class LiveCall {
  final int index;
  final Digest key;
  final List<Value> fanned;
  final Lookup.Miss miss;
  final Manner manner;
  private final Optional<LiveCalls.Demand> demand;

  /** The attempts up to this one had ended before the call was looked up. */
  final int lastOld;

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
      Lookup.Miss miss,
      Manner manner,
      Standing standing,
      int attempts) {
    this.index = ready.index();
    this.fanned = ready.fanned();
    this.demand = ready.demand();
    this.key = key;
    this.miss = miss;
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

  boolean isCached() {
    return demand.isEmpty() || demand.get().cached();
  }

  Attempt nextAttempt(TaskSetup setup, Instant now) {
    number++;
    state = State.QUEUED;
    Course course = standing.course();
    Lineage lineage =
        demand.isEmpty() && course.origin().isEmpty()
            ? Lineage.NONE
            : new Lineage(
                demand.map(LiveCalls.Demand::id),
                demand.map(LiveCalls.Demand::depth).orElse(0),
                course.origin(),
                course.round());
    return new Attempt(
        new AttemptId(setup.task(), index, number),
        key,
        setup,
        fanned,
        standing.resources(),
        now,
        miss.candidate().map(Ending.Succeeded::value),
        lineage);
  }
}
