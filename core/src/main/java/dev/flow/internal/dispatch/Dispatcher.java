package dev.flow.internal.dispatch;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.CancelRequest;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.TaskRecord;
import dev.flow.internal.worker.Report;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The decisions of a run: reports go in, and actions come out. It has no thread, clock or file of
 * its own. A retry replays the graph from the top, and finds the earlier successes by their keys; a
 * takeover {@linkplain #resume resumes} instead.
 */
public final class Dispatcher {
  /** The most calls of one local task that are out at once. */
  public static final int WINDOW = 10_000;

  private final Surroundings world;
  // Upstream before downstream, so one pass carries news through the whole graph.
  private final Map<String, TaskRun> tasks = new LinkedHashMap<>();
  private final Map<String, TaskRecord> saved = new HashMap<>();
  private boolean cancelled;

  public Dispatcher(Surroundings world, int window) {
    this.world = world;
    for (Task task : world.plan().graph().tasks()) {
      Map<String, TaskRun> upstream = new HashMap<>();
      task.upstream().forEach(name -> upstream.put(name, requireNonNull(tasks.get(name))));
      tasks.put(task.name(), new TaskRun(task, world, upstream, window));
    }
  }

  /**
   * Goes on from what another dispatcher of the same plan committed, before the first {@link
   * #advance}.
   */
  public void resume(List<TaskRecord> committed) {
    for (TaskRecord record : committed) {
      requireNonNull(tasks.get(record.name())).resume(record);
      saved.put(record.name(), record);
    }
  }

  /**
   * Takes, after {@link #resume}, a report from the result files, which that dispatcher may have
   * acted on or not.
   */
  public void recall(Report report) {
    if (report instanceof Report.Started started && isOpen(started.id())) {
      Recovery.record(report, world.ledger());
    } else if (report instanceof Report.Ended ended && isOpen(ended.id())) {
      if (ended.id().number() > world.ledger().lastAttempt(ended.id().task(), ended.id().index())) {
        requireNonNull(tasks.get(ended.id().task())).legacy().add(ended);
      } else {
        // It may have succeeded after it was given up for lost.
        Recovery.absorb(report, world.ledger());
      }
    }
  }

  private boolean isOpen(AttemptId id) {
    return find(id.task()).filter(task -> !task.hasEnded(id.index())).isPresent();
  }

  /**
   * Takes news, which may be late or repeated, or be of an earlier dispatcher's attempt.
   *
   * @throws FlowException if it is that the run cannot go on
   */
  public void accept(Report report) {
    Recovery.record(report, world.ledger());
    if (report instanceof Report.Started started) {
      callsOf(started.id()).ifPresent(calls -> calls.started(started.id()));
    } else if (report instanceof Report.Ended ended) {

      accept(ended.id(), ended.ending());
    } else if (report instanceof Report.Delayed delayed) {
      find(delayed.task()).ifPresent(task -> task.setDelay(delayed.reason()));
    } else if (report instanceof Report.Fatal fatal) {
      throw new FlowException(fatal.message());
    }
  }

  private void accept(AttemptId id, Ending ending) {
    if (ending instanceof Ending.Failed failure) {
      callsOf(id).ifPresent(calls -> calls.failed(id, failure));
    } else if (ending instanceof Ending.Succeeded success
        && !callsOf(id).map(calls -> calls.succeeded(id, success)).orElse(false)) {
      world.ledger().keep(id.index(), success);
    }
  }

  public void cancel(CancelRequest request) {
    if (request.task().isPresent()) {
      find(request.task().get()).ifPresent(task -> task.stop(State.CANCELLED));
    } else if (!hasEnded()) {
      cancelled = true;
      stopAll();
    }
  }

  /** Moves the run on as far as the news so far allows. */
  public List<Action> advance() {
    List<Action> actions = new ArrayList<>();
    for (TaskRun task : tasks.values()) {
      task.advance(actions);
      if (mustStopAll(task)) {
        stopAll();
      }
    }
    return actions;
  }

  /** When to {@link #advance} again if no news comes; empty if only news can move the run. */
  public Optional<Instant> nextAdvance() {
    List<Instant> times = new ArrayList<>();
    for (TaskRun task : tasks.values()) {
      task.nextAdvance().ifPresent(times::add);
    }
    return times.stream().min(Comparator.naturalOrder());
  }

  public RunState state() {
    if (!hasEnded()) {
      return RunState.RUNNING;
    }
    Set<State> needed =
        tasks.values().stream()
            .filter(task -> !task.isOptional())
            .map(TaskRun::state)
            .collect(Collectors.toSet());
    if (!cancelled && needed.contains(State.FAILED)) {
      return RunState.FAILED;
    }
    return cancelled || needed.contains(State.CANCELLED) ? RunState.CANCELLED : RunState.SUCCEEDED;
  }

  public List<TaskRecord> tasks() {
    return tasks.values().stream().map(TaskRun::toRecord).toList();
  }

  /** Writes down the tasks that have changed since the last time, and returns whether any had. */
  public boolean saveProgress() {
    boolean changed = false;
    for (TaskRun task : tasks.values()) {
      TaskRecord before = saved.get(task.name());
      if (before == null || (!before.state().hasEnded() && task.hasBegun())) {
        TaskRecord now = task.toRecord();
        if (!now.equals(before)) {
          saved.put(task.name(), now);
          world.ledger().save(now);
          changed = true;
        }
      }
    }
    return changed;
  }

  /** A task that a retry left out only repeats its old failure, which stops nothing. */
  private boolean mustStopAll(TaskRun task) {
    Plan.Policy policy = world.plan().policy();
    return policy.failFast()
        && !task.isOptional()
        && task.isDoomed()
        && !policy.held().contains(task.name())
        && !hasEnded();
  }

  private boolean hasEnded() {
    return tasks.values().stream().allMatch(task -> task.state().hasEnded());
  }

  private void stopAll() {
    tasks.values().forEach(task -> task.stop(State.CANCELLED));
  }

  private Optional<TaskRun> find(String task) {
    return Optional.ofNullable(tasks.get(task));
  }

  private Optional<LiveCalls> callsOf(AttemptId id) {
    return find(id.task()).flatMap(TaskRun::live);
  }
}
