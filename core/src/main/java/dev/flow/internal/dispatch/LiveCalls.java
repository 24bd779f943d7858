package dev.flow.internal.dispatch;

import dev.flow.State;
import dev.flow.internal.cache.CallKeys;
import dev.flow.internal.cache.Lookup;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.CallRecord;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Found;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.Standing;
import dev.flow.internal.store.Wanted;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Report;
import dev.flow.internal.worker.TaskSetup;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;

/** Takes those calls of a task whose arguments are ready through the cache and their attempts. */
final class LiveCalls {
  private final Task task;
  private final Surroundings world;

  private final RetryPolicy retries;
  private final Standing firstStanding;
  private final TaskSetup setup;
  private final CallKeys keys;
  private final TaskCache cache;
  private final Legacy legacy;
  private final Listener listener;
  private final Map<Integer, Call> calls = new HashMap<>();
  private final PriorityQueue<Call> due =
      new PriorityQueue<>(
          Comparator.<Call, Instant>comparing(call -> call.notBefore)
              .thenComparingInt(call -> call.index));
  // Those that have had no attempt yet, which are due at once.
  private final List<Call> fresh = new ArrayList<>();
  private int running;

  record Ready(int index, List<Value> fanned) {}

  interface Listener {
    /** A call is executed, because of this. */
    void executing(String reason);

    void ended(CallRecord call);
  }

  private static final class Call {
    final int index;
    final Digest key;
    final List<Value> fanned;
    final Lookup.Miss miss;

    /** The attempts up to this one had ended before the call was looked up. */
    int lastOld;

    Standing standing;

    /** The number of the attempt that is out, or else of the last one. */
    int number;

    State state = State.WAITING;
    Instant notBefore = Instant.MIN;

    Call(int index, Digest key, List<Value> fanned, Lookup.Miss miss, Standing standing) {
      this.index = index;
      this.key = key;
      this.fanned = fanned;
      this.miss = miss;
      this.standing = standing;
    }
  }

  LiveCalls(Task task, Surroundings world, Inputs inputs, Legacy legacy, Listener listener) {
    this.legacy = legacy;
    Plan plan = world.plan();
    Map<String, Value> shared = inputs.shared();
    this.task = task;
    this.world = world;
    this.listener = listener;
    TaskOptions options = plan.settings().optionsOf(task);
    this.retries = new RetryPolicy(options, task.retryOn(), plan.settings().get(Keys.LOST_RETRIES));
    this.firstStanding = retries.fresh();
    this.setup = new TaskSetup(task.name(), List.copyOf(shared.values()), options);
    this.keys = new CallKeys(plan.graph(), task, options.software(), inputs.afterKey(), shared);
    this.cache = new TaskCache(task, keys, plan.policy(), world.sources());
    world.ledger().save(task.name(), keys.basis());
  }

  int size() {
    return calls.size();
  }

  int running() {
    return running;
  }

  /** Takes calls whose arguments are ready, many at once because asking the manifest costs. */
  void admit(List<Ready> ready) {
    List<Digest> readyKeys = new ArrayList<>(ready.size());
    ready.forEach(call -> readyKeys.add(keys.of(call.fanned())));
    IntSummaryStatistics indices = ready.stream().mapToInt(Ready::index).summaryStatistics();
    Found fetched = cache.fetch(new Wanted(readyKeys, indices.getMin(), indices.getMax()));
    for (int i = 0; i < ready.size(); i++) {
      admit(ready.get(i).index(), ready.get(i).fanned(), readyKeys.get(i), fetched);
    }
  }

  private void admit(int index, List<Value> fanned, Digest key, Found fetched) {
    Report.Ended unheard = legacy.unheard().isEmpty() ? null : legacy.unheard().remove(index);
    if (unheard != null
        && unheard.ending() instanceof Ending.Succeeded success
        && success.executed()
        && success.key().equals(key)) {
      Recovery.record(unheard, world.ledger());
      cache.publish(index, success);
      end(
          index,
          fanned,
          Optional.of(cache.reasonFor(index, fanned)),
          unheard.id().number(),
          success);
      return;
    }
    Lookup lookup = cache.find(key, index, fanned, fetched);
    int attempts = world.ledger().lastAttempt(task.name(), index);
    if (lookup instanceof Lookup.Hit hit) {
      cache.publish(index, hit.result());
      end(index, fanned, Optional.empty(), attempts, hit.result());
    } else if (world.plan().policy().held().contains(task.name())) {
      end(
          index,
          fanned,
          Optional.empty(),
          attempts,
          earlierFailure(index).orElse(Outcome.Stopped.CANCELLED));
    } else if (lookup instanceof Lookup.Miss miss) {
      Standing earlier = legacy.standings().isEmpty() ? null : legacy.standings().remove(index);
      Call call = new Call(index, key, fanned, miss, earlier == null ? firstStanding : earlier);
      call.number = attempts;
      call.lastOld = attempts;
      calls.put(index, call);
      if (miss.candidate().isEmpty()) {
        listener.executing(miss.reason());
      }
      if (unheard != null
          && unheard.ending() instanceof Ending.Failed failure
          && unheard.id().number() > attempts) {
        Recovery.record(unheard, world.ledger());
        call.number = unheard.id().number();
        charge(call, failure);
      } else {
        fresh.add(call);
      }
    }
  }

  private Optional<Outcome> earlierFailure(int index) {
    return world
        .sources()
        .history()
        .call(task.name(), index)
        .map(CallRecord::outcome)
        .filter(Ending.Failed.class::isInstance);
  }

  /** The attempts whose time has come. */
  List<Attempt> takeDue() {
    List<Attempt> attempts = new ArrayList<>();
    Instant now = world.now();
    while (!due.isEmpty() && !due.element().notBefore.isAfter(now)) {
      attempts.add(nextAttempt(due.remove(), now));
    }
    fresh.forEach(call -> attempts.add(nextAttempt(call, now)));
    fresh.clear();
    return attempts;
  }

  private Attempt nextAttempt(Call call, Instant now) {
    call.number++;
    call.state = State.QUEUED;
    return new Attempt(
        new AttemptId(task.name(), call.index, call.number),
        call.key,
        setup,
        call.fanned,
        call.standing.resources(),
        now,
        call.miss.candidate().map(Ending.Succeeded::value));
  }

  Optional<Instant> nextDue() {
    return Optional.ofNullable(due.peek()).map(call -> call.notBefore);
  }

  void started(AttemptId id) {
    Call call = calls.get(id.index());
    if (call != null && call.number == id.number() && call.state == State.QUEUED) {
      call.state = State.RUNNING;
      running++;
    }
  }

  /** Returns whether a call was waiting for this success. Any attempt with its key will do. */
  boolean succeeded(AttemptId id, Ending.Succeeded success) {
    Call call = calls.get(id.index());
    if (call == null || !call.key.equals(success.key())) {
      return false;
    }
    if (id.number() <= call.lastOld) {
      // This may be the very result that was just refused, so it has to pass the same checks.
      world.ledger().keep(call.index, success);
      Found fetched = cache.fetch(Wanted.one(call.key, call.index));
      if (cache.find(call.key, call.index, call.fanned, fetched) instanceof Lookup.Hit hit) {
        cache.publish(call.index, hit.result());
        finish(call, hit.result());
      }
    } else if (success.executed()) {
      cache.publish(call.index, success);
      finish(call, success);
    } else {
      confirmed(call, id, success.value());
    }
    return true;
  }

  /** An attempt that was adopted from another dispatcher may have confirmed some other value. */
  private void confirmed(Call call, AttemptId id, Value value) {
    Optional<Ending.Succeeded> candidate =
        call.miss.candidate().filter(earlier -> earlier.value().equals(value));
    if (candidate.isPresent()) {
      finish(call, candidate.get());
    } else if (call.number == id.number() && call.state != State.WAITING) {
      leaveAttempt(call);
      due.add(call);
    }
  }

  void failed(AttemptId id, Ending.Failed failure) {
    Call call = calls.get(id.index());
    if (call == null || call.number != id.number() || call.state == State.WAITING) {
      return;
    }
    charge(call, failure);
  }

  private void charge(Call call, Ending.Failed failure) {
    Optional<Standing> next = retries.after(failure, call.standing, world.random());
    if (next.isEmpty()) {
      finish(call, failure);
      return;
    }
    leaveAttempt(call);
    call.standing = next.get();
    world.ledger().save(task.name(), call.index, call.standing);
    call.notBefore = world.now().plus(call.standing.pause());
    due.add(call);
  }

  void cancelAll() {
    due.clear();
    fresh.clear();
    List.copyOf(calls.values()).forEach(call -> finish(call, Outcome.Stopped.CANCELLED));
  }

  private void finish(Call call, Outcome outcome) {
    if (call.state == State.WAITING) {
      due.remove(call);
    }
    leaveAttempt(call);
    calls.remove(call.index);
    boolean confirmed = call.miss.candidate().filter(outcome::equals).isPresent();
    if (call.miss.candidate().isPresent() && !confirmed && outcome instanceof Ending) {
      listener.executing(call.miss.reason());
    }
    end(
        call.index,
        call.fanned,
        confirmed ? Optional.empty() : Optional.of(call.miss.reason()),
        call.number,
        outcome);
  }

  private void leaveAttempt(Call call) {
    running -= call.state == State.RUNNING ? 1 : 0;
    call.state = State.WAITING;
  }

  private void end(
      int index, List<Value> fanned, Optional<String> reason, int attempts, Outcome outcome) {
    listener.ended(
        new CallRecord(task.name(), index, CallKeys.abridge(fanned), reason, attempts, outcome));
  }
}
