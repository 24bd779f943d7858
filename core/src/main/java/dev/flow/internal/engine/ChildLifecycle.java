package dev.flow.internal.engine;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.text.Durations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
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
 * Drives each child from its request to its end. The next step is always derived from the child's
 * current state, so processing continues the same way after a takeover.
 */
final class ChildLifecycle {
  private static final int LARGEST_SMALL_VALUE = 64 << 10;
  private static final AttemptOutcome.Succeeded ELAPSED =
      new AttemptOutcome.Succeeded(
          Digest.ZERO, Value.NULL, ReuseScope.ANYWHERE, true, Instant.EPOCH);

  private final DispatcherContext context;
  private final ChildRegistry registry;
  private final Function<String, OnDemandTaskRun> tasks;
  private final Consumer<TrackedChild> audience;

  private final TimerQueue<TrackedChild> timers = new TimerQueue<>(TrackedChild::isOpen);
  private final Map<Digest, TrackedChild> newestDebounced = new HashMap<>();

  /**
   * Creates the lifecycle.
   *
   * @param audience called with each child that has ended
   */
  ChildLifecycle(
      DispatcherContext context,
      ChildRegistry registry,
      Function<String, OnDemandTaskRun> tasks,
      Consumer<TrackedChild> audience) {
    this.context = context;
    this.registry = registry;
    this.tasks = tasks;
    this.audience = audience;
  }

  /** Creates a child, without linking it to its caller yet. */
  TrackedChild create(ChildRequest.Start request, CallId asker, ChildRecord.Descent descent) {
    Optional<CallId> call = Optional.empty();
    if (request.spec() instanceof ChildSpec.OfTask wanted) {
      Optional<Integer> earlier =
          registry.find(request.child()).isEmpty()
              ? context.store().earlierIndex(request.child())
              : Optional.empty();
      call =
          Optional.of(
              new CallId(
                  wanted.task(), tasks.apply(wanted.task()).enrol(earlier, descent.group())));
    }
    Instant now = context.now();
    TrackedChild child =
        new TrackedChild(
            new ChildRecord(
                request.child(),
                request.spec(),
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
    if (request.spec() instanceof ChildSpec.OfTask wanted) {
      wanted
          .debounceKey()
          .map(key -> newestDebounced.put(key, child))
          .filter(this::hasNotStarted)
          .ifPresent(older -> replace(older, child));
    } else if (request.spec() instanceof ChildSpec.External external) {
      open(child, external, true);
      if (external.kind() == ChildSpec.Kind.QUESTION && child.isOpen()) {
        context.store().tell(EventData.ofQuestion(EventData.OPENED, asker, child.id));
      }
    }
    return child;
  }

  /** Resumes tracking the children that another dispatcher left open. */
  void resume() {
    for (TrackedChild child :
        registry.open().stream().sorted(Comparator.comparing(each -> each.began)).toList()) {
      follow(child);
      if (child.spec instanceof ChildSpec.OfTask wanted) {
        tasks.apply(wanted.task()).restore(child.call.orElseThrow().index(), child.descent.group());
        wanted.debounceKey().ifPresent(key -> newestDebounced.put(key, child));
      } else if (child.spec instanceof ChildSpec.External external) {
        open(child, external, false);
      }
    }
  }

  /** Processes the children that are due, and returns whether there were any. */
  boolean advance() {
    return timers.reviewDue(context.now(), this::review);
  }

  Optional<Instant> nextAdvance() {
    return timers.next(context.now());
  }

  /** Handles the end of a call that is a child. */
  void ended(TrackedChild child, CallOutcome outcome) {
    if (child.spec instanceof ChildSpec.OfTask wanted) {
      ReuseScope reuse = CallerReuseRule.on(tasks.apply(wanted.task()).task, wanted, outcome);
      for (Digest needed : wanted.needs()) {
        reuse =
            reuse.restingOn(
                registry.get(needed).end.map(ChildRecord.End::reuse).orElse(ReuseScope.UNWAITED));
      }
      wanted.debounceKey().ifPresent(key -> newestDebounced.remove(key, child));
      end(child, outcome, reuse);
    }
  }

  /** Ends an external child with the given outcome. */
  void settle(TrackedChild child, CallOutcome outcome) {
    end(
        child,
        outcome instanceof AttemptOutcome.Succeeded success
            ? new AttemptOutcome.Succeeded(
                child.id,
                context.sources().stamper().stamp(success.value()),
                ReuseScope.ANYWHERE,
                true,
                success.finished())
            : outcome,
        child.spec.is(ChildSpec.Kind.PENDING) ? ReuseScope.ANYWHERE : ReuseScope.THIS_RUN);
  }

  /**
   * Ends an open child with a failure or a cancellation. If another process has just completed an
   * external child, that outcome wins.
   */
  void stop(TrackedChild child, CallOutcome outcome) {
    if (child.spec instanceof ChildSpec.OfTask wanted) {
      tasks.apply(wanted.task()).abort(child.call.orElseThrow().index(), outcome);
    } else if (child.spec instanceof ChildSpec.External) {
      settle(child, context.externalChildren().close(child.id, outcome));
    } else {
      end(child, outcome, ReuseScope.ANYWHERE);
    }
  }

  boolean isRunning(TrackedChild child) {
    return liveCallOf(child).filter(call -> call.state == State.RUNNING).isPresent();
  }

  private void open(TrackedChild child, ChildSpec.External external, boolean isNew) {
    context
        .externalChildren()
        .open(child.id, external.kind(), isNew)
        .ifPresent(outcome -> settle(child, outcome));
  }

  private void follow(TrackedChild child) {
    child.spec.needs().forEach(needed -> registry.get(needed).followers.add(child));
    timers.add(child);
  }

  private boolean hasNotStarted(TrackedChild child) {
    return liveCallOf(child).filter(ActiveCall::hasStarted).isEmpty();
  }

  private Optional<ActiveCall> liveCallOf(TrackedChild child) {
    return child.call.flatMap(call -> tasks.apply(call.task()).find(call.index()));
  }

  private void replace(TrackedChild older, TrackedChild newer) {
    if (!newer.spec.needs().contains(older.id)) {
      CallId call = older.call.orElseThrow();
      older.spec = new ChildSpec.Alias(newer.id);

      tasks.apply(call.task()).abort(call.index(), CallOutcome.Stopped.CANCELLED);
      registry.touch(older);
      follow(older);
    }
  }

  private void review(TrackedChild child) {
    if (child.spec instanceof ChildSpec.OfTask wanted) {
      review(child, wanted);
    } else if (child.spec instanceof ChildSpec.External external) {
      if (isPast(child, external.time().map(child.began::plus))) {
        stop(
            child,
            AttemptOutcome.Failed.of(
                Cause.TIMEOUT,
                "was not completed in time (limit %s)"
                    .formatted(Durations.format(external.time().orElseThrow()))));
      } else if (isPast(child, external.heartbeat().map(child.lastBeat::plus))) {
        stop(child, AttemptFailures.silence(external.heartbeat().orElseThrow()));
      }
    } else if (child.spec instanceof ChildSpec.Timer timer) {
      if (isPast(child, Optional.of(child.began.plus(timer.length())))) {
        end(child, ELAPSED, ReuseScope.ANYWHERE);
      }
    } else {
      TrackedChild successor = registry.get(child.spec.needs().get(0));
      successor.end.ifPresent(
          last -> {
            registry.heed(successor);
            end(child, registry.outcomeOf(successor), last.reuse());
          });
    }
  }

  private void review(TrackedChild child, ChildSpec.OfTask wanted) {
    OnDemandTaskRun task = tasks.apply(wanted.task());
    List<TrackedChild> needed = wanted.needs().stream().map(registry::get).toList();
    Optional<TrackedChild> lost =
        needed.stream()
            .filter(each -> !each.isOpen() && !each.endedAs(State.SUCCEEDED))
            .findFirst();
    if (task.hasEnded()) {
      stop(child, CallOutcome.Stopped.CANCELLED);
    } else if (lost.isPresent()) {
      registry.heed(lost.get());
      stop(
          child,
          registry.outcomeOf(lost.get()) instanceof AttemptOutcome.Failed failure
              ? AttemptFailures.forWantOf(failure)
              : CallOutcome.Stopped.CANCELLED);
    } else if (!child.launched
        && needed.stream().noneMatch(TrackedChild::isOpen)
        && isPast(child, Optional.of(child.began.plus(wanted.delay())))) {
      child.launched = true;
      task.launch(
          new ActiveCalls.Ready(
              child.call.orElseThrow().index(),
              argumentsOf(wanted, task.task),
              Optional.of(
                  new ActiveCalls.Demand(
                      child.id, child.descent, wanted.options(), wanted.cached()))));
    }
  }

  private List<Value> argumentsOf(ChildSpec.OfTask wanted, Task task) {
    List<Value> values = new ArrayList<>(wanted.arguments().size());
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromCaller parameter) {
        ChildSpec.Argument argument = wanted.arguments().get(values.size());
        values.add(
            argument instanceof ChildSpec.ResultOf result
                ? resultFor(parameter, registry.get(result.child()))
                : ((ChildSpec.Given) argument).value());
      }
    }
    return values;
  }

  private Value resultFor(Input.FromCaller parameter, TrackedChild source) {
    Value value = ((AttemptOutcome.Succeeded) registry.outcomeOf(source)).value();
    return parameter.content() ? value : ValueTransforms.withoutStamps(value);
  }

  /**
   * Whether the time has come. If it is in the future, schedules the child to be processed again
   * then.
   */
  private boolean isPast(TrackedChild child, Optional<Instant> time) {
    return time.isPresent() && !timers.defer(child, time.get(), context.now());
  }

  /**
   * Records a child's end, and notifies its dependents and callers. A failure or a cancellation may
   * not recur, so other runs must not reuse a caller's result that depends on it. The exception is
   * a child, other than a question, that its own callers cancelled.
   */
  private void end(TrackedChild child, CallOutcome outcome, ReuseScope reuse) {
    boolean isStored = child.spec instanceof ChildSpec.OfTask;
    if (outcome instanceof AttemptOutcome.Succeeded success) {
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
              && !child.spec.is(ChildSpec.Kind.QUESTION);
      registry.end(
          child,
          outcome.state(),
          released ? ReuseScope.ANYWHERE : ReuseScope.THIS_RUN,
          true,
          Optional.of(outcome).filter(any -> !isStored));
    }
    // A question that has no caller yet was answered before a retry. It was not opened again, so it
    // needs no event.
    if (child.spec.is(ChildSpec.Kind.QUESTION) && !child.ties.isEmpty()) {
      context
          .store()
          .tell(
              EventData.ofQuestion(
                  outcome instanceof AttemptOutcome.Succeeded ? "answered" : EventData.CLOSED,
                  child.ties.keySet().iterator().next(),
                  child.id));
    }
    child.followers.forEach(timers::add);
    audience.accept(child);
  }
}
