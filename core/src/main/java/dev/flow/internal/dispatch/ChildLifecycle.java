package dev.flow.internal.dispatch;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.store.CallId;
import dev.flow.internal.store.ChildRecord;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Errand;
import dev.flow.internal.store.Happening;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.text.Durations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Forms;
import dev.flow.internal.value.Value;
import dev.flow.internal.worker.Failures;
import dev.flow.internal.worker.Request;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Takes each child from its request to its end. It only ever asks what is due for a child as things
 * stand, so it goes on the same way after a takeover.
 */
final class ChildLifecycle {
  private static final int LARGEST_SMALL_VALUE = 64 << 10;
  private static final Ending.Succeeded ELAPSED =
      new Ending.Succeeded(Digest.ZERO, Value.NULL, Reuse.ANYWHERE, true, Instant.EPOCH);

  private final Surroundings world;
  private final ChildRegistry registry;
  private final Function<String, OnDemandTask> tasks;
  private final Consumer<Child> audience;

  private final Agenda<Child> agenda = new Agenda<>(Child::isOpen);
  private final Map<Digest, Child> newestDebounced = new HashMap<>();

  /** Takes who is told when a child has ended. */
  ChildLifecycle(
      Surroundings world,
      ChildRegistry registry,
      Function<String, OnDemandTask> tasks,
      Consumer<Child> audience) {
    this.world = world;
    this.registry = registry;
    this.tasks = tasks;
    this.audience = audience;
  }

  /** Makes a child that has no caller yet. */
  Child create(Request.Start request, CallId asker, ChildRecord.Descent descent) {
    Optional<CallId> call = Optional.empty();
    if (request.errand() instanceof Errand.OfTask wanted) {
      Optional<Integer> earlier =
          registry.find(request.child()).isEmpty()
              ? world.ledger().earlierIndex(request.child())
              : Optional.empty();
      call =
          Optional.of(
              new CallId(
                  wanted.task(), tasks.apply(wanted.task()).enrol(earlier, descent.group())));
    }
    Instant now = world.now();
    Child child =
        new Child(
            new ChildRecord(
                request.child(),
                request.errand(),
                call,
                descent,
                List.of(),
                now,
                now,
                Optional.empty(),
                false,
                false));
    registry.add(child);
    follow(child);
    if (request.errand() instanceof Errand.OfTask wanted) {
      wanted
          .debounceKey()
          .map(key -> newestDebounced.put(key, child))
          .filter(this::hasNotStarted)
          .ifPresent(older -> replace(older, child));
    } else if (request.errand() instanceof Errand.External external) {
      open(child, external, true);
      if (external.kind() == Errand.Kind.QUESTION && child.isOpen()) {
        world.ledger().tell(Happening.ofQuestion(Happening.OPENED, asker, child.id));
      }
    }
    return child;
  }

  /** Goes on with the children that another dispatcher left open. */
  void resume() {
    for (Child child :
        registry.open().stream().sorted(Comparator.comparing(each -> each.began)).toList()) {
      follow(child);
      if (child.errand instanceof Errand.OfTask wanted) {
        tasks.apply(wanted.task()).restore(child.call.orElseThrow().index(), child.descent.group());
        wanted.debounceKey().ifPresent(key -> newestDebounced.put(key, child));
      } else if (child.errand instanceof Errand.External external) {
        open(child, external, false);
      }
    }
  }

  /** Returns whether there was anything to do. */
  boolean advance() {
    return agenda.reviewDue(world.now(), this::review);
  }

  Optional<Instant> nextAdvance() {
    return agenda.next(world.now());
  }

  /** Takes the end of a call that is a child. */
  void ended(Child child, Outcome outcome) {
    if (child.errand instanceof Errand.OfTask wanted) {
      Reuse reuse = Reliance.on(tasks.apply(wanted.task()).task, wanted, outcome);
      for (Digest needed : wanted.needs()) {
        reuse =
            reuse.restingOn(
                registry.get(needed).end.map(ChildRecord.End::reuse).orElse(Reuse.UNWAITED));
      }
      wanted.debounceKey().ifPresent(key -> newestDebounced.remove(key, child));
      end(child, outcome, reuse);
    }
  }

  /** Takes what the outside has made of a child. */
  void settle(Child child, Outcome outcome) {
    end(
        child,
        outcome instanceof Ending.Succeeded success
            ? new Ending.Succeeded(
                child.id,
                world.sources().stamps().stamp(success.value()),
                Reuse.ANYWHERE,
                true,
                success.finished())
            : outcome,
        child.errand.is(Errand.Kind.PENDING) ? Reuse.ANYWHERE : Reuse.THIS_RUN);
  }

  /** Ends an open child with anything but a result, unless the outside has just given it one. */
  void stop(Child child, Outcome outcome) {
    if (child.errand instanceof Errand.OfTask wanted) {
      tasks.apply(wanted.task()).abort(child.call.orElseThrow().index(), outcome);
    } else if (child.errand instanceof Errand.External) {
      settle(child, world.outside().close(child.id, outcome));
    } else {
      end(child, outcome, Reuse.ANYWHERE);
    }
  }

  boolean isRunning(Child child) {
    return liveCallOf(child).filter(call -> call.state == State.RUNNING).isPresent();
  }

  private void open(Child child, Errand.External external, boolean isNew) {
    world
        .outside()
        .open(child.id, external.kind(), isNew)
        .ifPresent(outcome -> settle(child, outcome));
  }

  private void follow(Child child) {
    child.errand.needs().forEach(needed -> registry.get(needed).followers.add(child));
    agenda.add(child);
  }

  private boolean hasNotStarted(Child child) {
    return liveCallOf(child).filter(LiveCall::hasStarted).isEmpty();
  }

  private Optional<LiveCall> liveCallOf(Child child) {
    return child.call.flatMap(call -> tasks.apply(call.task()).find(call.index()));
  }

  private void replace(Child older, Child newer) {
    if (!newer.errand.needs().contains(older.id)) {
      CallId call = older.call.orElseThrow();
      older.errand = new Errand.Alias(newer.id);

      tasks.apply(call.task()).abort(call.index(), Outcome.Stopped.CANCELLED);
      registry.touch(older);
      follow(older);
    }
  }

  private void review(Child child) {
    if (child.errand instanceof Errand.OfTask wanted) {
      review(child, wanted);
    } else if (child.errand instanceof Errand.External external) {
      if (isPast(child, external.time().map(child.began::plus))) {
        stop(
            child,
            Ending.Failed.of(
                Cause.TIMEOUT,
                "was not completed in time (limit %s)"
                    .formatted(Durations.format(external.time().orElseThrow()))));
      } else if (isPast(child, external.heartbeat().map(child.lastBeat::plus))) {
        stop(child, Failures.silence(external.heartbeat().orElseThrow()));
      }
    } else if (child.errand instanceof Errand.Timer timer) {
      if (isPast(child, Optional.of(child.began.plus(timer.length())))) {
        end(child, ELAPSED, Reuse.ANYWHERE);
      }
    } else {
      Child successor = registry.get(child.errand.needs().get(0));
      successor.end.ifPresent(
          last -> {
            registry.heed(successor);
            end(child, registry.outcomeOf(successor), last.reuse());
          });
    }
  }

  private void review(Child child, Errand.OfTask wanted) {
    OnDemandTask task = tasks.apply(wanted.task());
    List<Child> needed = wanted.needs().stream().map(registry::get).toList();
    Optional<Child> lost =
        needed.stream()
            .filter(each -> !each.isOpen() && !each.endedAs(State.SUCCEEDED))
            .findFirst();
    if (task.hasEnded()) {
      stop(child, Outcome.Stopped.CANCELLED);
    } else if (lost.isPresent()) {
      registry.heed(lost.get());
      stop(
          child,
          registry.outcomeOf(lost.get()) instanceof Ending.Failed failure
              ? Failures.forWantOf(failure)
              : Outcome.Stopped.CANCELLED);
    } else if (!child.launched
        && needed.stream().noneMatch(Child::isOpen)
        && isPast(child, Optional.of(child.began.plus(wanted.delay())))) {
      child.launched = true;
      task.launch(
          new LiveCalls.Ready(
              child.call.orElseThrow().index(),
              argumentsOf(wanted, task.task),
              Optional.of(
                  new LiveCalls.Demand(
                      child.id, child.descent, wanted.options(), wanted.cached()))));
    }
  }

  private List<Value> argumentsOf(Errand.OfTask wanted, Task task) {
    List<Value> values = new ArrayList<>(wanted.arguments().size());
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromCaller parameter) {
        Errand.Argument argument = wanted.arguments().get(values.size());
        values.add(
            argument instanceof Errand.ResultOf result
                ? resultFor(parameter, registry.get(result.child()))
                : ((Errand.Given) argument).value());
      }
    }
    return values;
  }

  private Value resultFor(Input.FromCaller parameter, Child source) {
    Value value = ((Ending.Succeeded) registry.outcomeOf(source)).value();
    return parameter.content() ? value : Forms.withoutStamps(value);
  }

  /** If the time is still to come, the child is reviewed again then. */
  private boolean isPast(Child child, Optional<Instant> time) {
    return time.isPresent() && !agenda.defer(child, time.get(), world.now());
  }

  /**
   * A failure or a cancel may not happen again, so what a caller makes of one is not for other
   * runs.
   */
  private void end(Child child, Outcome outcome, Reuse reuse) {
    boolean isStored = child.errand instanceof Errand.OfTask;
    if (outcome instanceof Ending.Succeeded success) {
      registry.end(
          child,
          State.SUCCEEDED,
          reuse.restingOn(success.reuse()),
          success.value().size() <= LARGEST_SMALL_VALUE,
          Optional.of(outcome).filter(any -> !isStored));
    } else {
      boolean released =
          outcome.state() == State.CANCELLED
              && !child.isWanted()
              && !child.errand.is(Errand.Kind.QUESTION);
      registry.end(
          child,
          outcome.state(),
          released ? Reuse.ANYWHERE : Reuse.THIS_RUN,
          true,
          Optional.of(outcome).filter(any -> !isStored));
    }
    // One that has no caller yet was answered before a retry, and has not been opened again.
    if (child.errand.is(Errand.Kind.QUESTION) && !child.ties.isEmpty()) {
      world
          .ledger()
          .tell(
              Happening.ofQuestion(
                  outcome instanceof Ending.Succeeded ? "answered" : Happening.CLOSED,
                  child.ties.keySet().iterator().next(),
                  child.id));
    }
    child.followers.forEach(agenda::add);
    audience.accept(child);
  }
}
