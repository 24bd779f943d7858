package dev.flow.internal.engine.children;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.engine.DispatcherContext;
import dev.flow.internal.engine.files.FileJobQueue;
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
  private static final int MAX_SMALL_VALUE_BYTES = 64 << 10;
  private static final AttemptOutcome.Succeeded TIMER_ELAPSED =
      new AttemptOutcome.Succeeded(
          Digest.ZERO, Value.NULL, ReuseScope.ANYWHERE, true, Instant.EPOCH);

  private final DispatcherContext context;
  private final ChildRegistry registry;
  private final Function<String, ChildCallOperations> tasks;
  private final Consumer<TrackedChild> onChildEnded;

  private final DueItemQueue<TrackedChild> timers = new DueItemQueue<>(TrackedChild::isOpen);
  private final Map<Digest, TrackedChild> newestDebounced = new HashMap<>();
  private final Map<TrackedChild, FileJobQueue> stampingJobs = new HashMap<>();

  /**
   * Creates the lifecycle.
   *
   * @param onChildEnded called with each child that has ended
   */
  ChildLifecycle(
      DispatcherContext context,
      ChildRegistry registry,
      Function<String, ChildCallOperations> tasks,
      Consumer<TrackedChild> onChildEnded) {
    this.context = context;
    this.registry = registry;
    this.tasks = tasks;
    this.onChildEnded = onChildEnded;
  }

  /** Creates a child, without linking it to its caller yet. */
  TrackedChild create(ChildRequest.Start request, CallId caller, ChildRecord.Ancestry ancestry) {
    Optional<CallId> call = Optional.empty();
    if (request.spec() instanceof ChildSpec.OfTask taskSpec) {
      Optional<Integer> earlier =
          registry.find(request.child()).isEmpty()
              ? context.store().earlierIndex(request.child())
              : Optional.empty();
      call =
          Optional.of(
              new CallId(
                  taskSpec.task(),
                  tasks.apply(taskSpec.task()).registerCall(earlier, ancestry.group())));
    }
    Instant now = context.now();
    TrackedChild child =
        new TrackedChild(
            new ChildRecord(
                request.child(),
                request.spec(),
                call,
                ancestry,
                List.of(),
                now,
                now,
                Optional.empty(),
                false,
                false));
    registry.add(child);
    startTracking(child);
    if (request.spec() instanceof ChildSpec.OfTask taskSpec) {
      taskSpec
          .debounceKey()
          .map(key -> newestDebounced.put(key, child))
          .filter(this::hasNotStarted)
          .ifPresent(older -> replaceDebounced(older, child));
    } else if (request.spec() instanceof ChildSpec.External external) {
      openExternalChild(child, external, true);
      if (external.kind() == ChildSpec.Kind.QUESTION && child.isOpen()) {
        context.store().recordEvent(EventData.ofQuestion(EventData.OPENED, caller, child.id));
      }
    }
    return child;
  }

  /** Resumes tracking the children that another dispatcher left open. */
  void resume() {
    for (TrackedChild child :
        registry.open().stream()
            .sorted(Comparator.comparing(each -> each.firstRequested))
            .toList()) {
      startTracking(child);
      if (child.spec instanceof ChildSpec.OfTask taskSpec) {
        tasks
            .apply(taskSpec.task())
            .markOpen(child.call.orElseThrow().index(), child.ancestry.group());
        taskSpec.debounceKey().ifPresent(key -> newestDebounced.put(key, child));
      } else if (child.spec instanceof ChildSpec.External external) {
        openExternalChild(child, external, false);
      }
    }
  }

  /** Processes the children that are due, and returns whether there were any. */
  boolean advance() {
    return timers.processDue(context.now(), this::advanceChild);
  }

  Optional<Instant> nextAdvance() {
    return timers.nextDue(context.now());
  }

  /** Handles the end of a call that is a child. */
  void handleCallEnded(TrackedChild child, CallOutcome outcome) {
    if (child.spec instanceof ChildSpec.OfTask taskSpec) {
      ReuseScope reuse =
          CallerReuseRule.scopeFor(tasks.apply(taskSpec.task()).task(), taskSpec, outcome);
      for (Digest needed : taskSpec.dependencies()) {
        reuse =
            reuse.narrowedByChild(
                registry.get(needed).end.map(ChildRecord.End::reuse).orElse(ReuseScope.UNWAITED));
      }
      taskSpec.debounceKey().ifPresent(key -> newestDebounced.remove(key, child));
      end(child, outcome, reuse);
    }
  }

  /** Ends an external child with the given outcome, once any files in that have been stamped. */
  void completeExternalChild(TrackedChild child, CallOutcome outcome) {
    if (!(outcome instanceof AttemptOutcome.Succeeded success)) {
      endExternalChild(child, outcome);
    } else if (!ValueTransforms.hasFiles(success.value())) {
      endExternalChild(child, resultOf(child, success, success.value()));
    } else if (!stampingJobs.containsKey(child)) {
      FileJobQueue jobs =
          context
              .files()
              .jobs()
              .newQueue(child.ancestry.root().task(), FileJobQueue.Purpose.READING_INPUTS);
      stampingJobs.put(child, jobs);
      jobs.add(
          progress -> context.cacheSources().stamper().stamp(success.value(), progress),
          value -> endExternalChild(child, resultOf(child, success, value)));
    }
  }

  private static AttemptOutcome.Succeeded resultOf(
      TrackedChild child, AttemptOutcome.Succeeded given, Value value) {
    return new AttemptOutcome.Succeeded(
        child.id, value, ReuseScope.ANYWHERE, true, given.finished());
  }

  private void endExternalChild(TrackedChild child, CallOutcome outcome) {
    Optional.ofNullable(stampingJobs.remove(child)).ifPresent(context.files().jobs()::cancel);
    end(
        child,
        outcome,
        child.spec.isExternal(ChildSpec.Kind.PENDING) ? ReuseScope.ANYWHERE : ReuseScope.THIS_RUN);
  }

  /**
   * Ends an open child with a failure or a cancellation. If another process has just completed an
   * external child, that outcome wins.
   */
  void stop(TrackedChild child, CallOutcome outcome) {
    if (child.spec instanceof ChildSpec.OfTask taskSpec) {
      tasks.apply(taskSpec.task()).abort(child.call.orElseThrow().index(), outcome);
    } else if (child.spec instanceof ChildSpec.External) {
      completeExternalChild(child, context.externalChildren().close(child.id, outcome));
      if (child.isOpen() && outcome instanceof CallOutcome.Stopped) {
        // A cancel does not wait for the files of an answer. A retry still finds that answer.
        endExternalChild(child, outcome);
      }
    } else {
      end(child, outcome, ReuseScope.ANYWHERE);
    }
  }

  boolean isRunning(TrackedChild child) {
    return child.call.filter(call -> tasks.apply(call.task()).isRunning(call.index())).isPresent();
  }

  private void openExternalChild(TrackedChild child, ChildSpec.External external, boolean isNew) {
    context
        .externalChildren()
        .open(child.id, external.kind(), isNew)
        .ifPresent(outcome -> completeExternalChild(child, outcome));
  }

  private void startTracking(TrackedChild child) {
    child.spec.dependencies().forEach(needed -> registry.get(needed).dependents.add(child));
    timers.add(child);
  }

  private boolean hasNotStarted(TrackedChild child) {
    return child.call.filter(call -> tasks.apply(call.task()).hasStarted(call.index())).isEmpty();
  }

  private void replaceDebounced(TrackedChild older, TrackedChild newer) {
    if (!newer.spec.dependencies().contains(older.id)) {
      CallId call = older.call.orElseThrow();
      older.spec = new ChildSpec.Alias(newer.id);

      tasks.apply(call.task()).abort(call.index(), CallOutcome.Stopped.CANCELLED);
      registry.markChanged(older);
      startTracking(older);
    }
  }

  private void advanceChild(TrackedChild child) {
    if (child.spec instanceof ChildSpec.OfTask taskSpec) {
      advanceChild(child, taskSpec);
    } else if (child.spec instanceof ChildSpec.External external) {
      if (isDueElseSchedule(child, external.timeLimit().map(child.firstRequested::plus))) {
        stop(
            child,
            AttemptOutcome.Failed.of(
                Cause.TIMEOUT,
                "was not completed in time (limit %s)"
                    .formatted(Durations.format(external.timeLimit().orElseThrow()))));
      } else if (isDueElseSchedule(
          child, external.heartbeatTimeout().map(child.lastHeartbeat::plus))) {
        stop(child, AttemptFailures.missedHeartbeat(external.heartbeatTimeout().orElseThrow()));
      }
    } else if (child.spec instanceof ChildSpec.Timer timer) {
      if (isDueElseSchedule(child, Optional.of(child.firstRequested.plus(timer.length())))) {
        end(child, TIMER_ELAPSED, ReuseScope.ANYWHERE);
      }
    } else {
      TrackedChild successor = registry.get(child.spec.dependencies().get(0));
      successor.end.ifPresent(
          last -> {
            registry.markFailureHandled(successor);
            end(child, registry.outcomeOf(successor), last.reuse());
          });
    }
  }

  private void advanceChild(TrackedChild child, ChildSpec.OfTask taskSpec) {
    ChildCallOperations task = tasks.apply(taskSpec.task());
    List<TrackedChild> needed = taskSpec.dependencies().stream().map(registry::get).toList();
    Optional<TrackedChild> unsuccessfulDependency =
        needed.stream()
            .filter(each -> !each.isOpen() && !each.endedAs(State.SUCCEEDED))
            .findFirst();
    if (task.hasEnded()) {
      stop(child, CallOutcome.Stopped.CANCELLED);
    } else if (unsuccessfulDependency.isPresent()) {
      registry.markFailureHandled(unsuccessfulDependency.get());
      stop(
          child,
          registry.outcomeOf(unsuccessfulDependency.get()) instanceof AttemptOutcome.Failed failure
              ? AttemptFailures.ofFailedDependency(failure)
              : CallOutcome.Stopped.CANCELLED);
    } else if (!child.launched
        && needed.stream().noneMatch(TrackedChild::isOpen)
        && isDueElseSchedule(child, Optional.of(child.firstRequested.plus(taskSpec.delay())))) {
      child.launched = true;
      task.queueForAdmission(
          child.call.orElseThrow().index(),
          argumentsOf(taskSpec, task.task()),
          new ChildCallInfo(child.id, child.ancestry, taskSpec.options(), taskSpec.cached()));
    }
  }

  private List<Value> argumentsOf(ChildSpec.OfTask taskSpec, Task task) {
    List<Value> values = new ArrayList<>(taskSpec.arguments().size());
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromCaller parameter) {
        ChildSpec.Argument argument = taskSpec.arguments().get(values.size());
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
  private boolean isDueElseSchedule(TrackedChild child, Optional<Instant> time) {
    return time.isPresent() && !timers.scheduleIfFuture(child, time.get(), context.now());
  }

  /**
   * Records a child's end, and notifies its dependents and callers. A failure or a cancellation may
   * not recur, so other runs must not reuse a caller's result that depends on it. The exception is
   * a child, other than a question, that its own callers cancelled.
   */
  private void end(TrackedChild child, CallOutcome outcome, ReuseScope reuse) {
    boolean isStoredWithCall = child.spec instanceof ChildSpec.OfTask;
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      registry.end(
          child,
          State.SUCCEEDED,
          reuse.narrowedByChild(success.reuse()),
          success.value().size() <= MAX_SMALL_VALUE_BYTES,
          Optional.of(outcome).filter(any -> !isStoredWithCall));
    } else {
      boolean released =
          outcome.state() == State.CANCELLED
              && !child.isWantedByCaller()
              && !child.spec.isExternal(ChildSpec.Kind.QUESTION);
      registry.end(
          child,
          outcome.state(),
          released ? ReuseScope.ANYWHERE : ReuseScope.THIS_RUN,
          true,
          Optional.of(outcome).filter(any -> !isStoredWithCall));
    }
    // A question that has no caller yet was answered before a retry. It was not opened again, so it
    // needs no event.
    if (child.spec.isExternal(ChildSpec.Kind.QUESTION) && !child.callerLinks.isEmpty()) {
      context
          .store()
          .recordEvent(
              EventData.ofQuestion(
                  outcome instanceof AttemptOutcome.Succeeded ? "answered" : EventData.CLOSED,
                  child.callerLinks.keySet().iterator().next(),
                  child.id));
    }
    child.dependents.forEach(timers::add);
    onChildEnded.accept(child);
  }
}
