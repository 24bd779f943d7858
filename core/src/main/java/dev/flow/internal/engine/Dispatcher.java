package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.graph.TaskVariants;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.value.Digest;
import dev.flow.spi.Task;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The decisions of a run: reports go in, and actions come out. It has no thread, clock or file of
 * its own. A retry replays the graph from the top, and finds the earlier successes by their keys; a
 * takeover {@linkplain #resume resumes} instead.
 */
public final class Dispatcher {
  /** The most calls of one local task that are out at once. */
  public static final int WINDOW = 10_000;

  private final DispatcherContext world;
  // Upstream before downstream, so one pass carries news through the whole graph.
  private final Map<String, TaskRun> tasks = new LinkedHashMap<>();
  private final Map<String, TaskRecord> saved = new HashMap<>();
  private final CallTree tree;
  private final Duration hold;
  private final List<TaskRun> openRunDirTasks;
  private boolean cancelled;
  private boolean hasUnclaimedResults;
  // Whether something has happened that the tasks have not yet seen.
  private boolean stirred;

  /** What a run is doing, as far as that decides who has to stay with it. */
  public enum Activity {
    BUSY,
    /** No attempt is out. A time that is far off, or a child run, will move it on. */
    WAITING,
    /** Only a completion or an answer can. */
    RESTING
  }

  public Dispatcher(DispatcherContext world, int window) {
    this.world = world;
    this.tree = new CallTree(world, name -> requireNonNull(tasks.get(name)));
    this.hold = world.plan().settings().get(SettingKeys.HOLD);
    for (Task task : world.plan().graph().tasks()) {
      Map<String, WiredTaskRun> upstream = new HashMap<>();
      task.upstream()
          .forEach(name -> upstream.put(name, (WiredTaskRun) requireNonNull(tasks.get(name))));
      tasks.put(
          task.name(),
          task.isOnDemand()
              ? new OnDemandTaskRun(task, world, tree)
              : new WiredTaskRun(task, world, tree, upstream, window));
    }
    this.openRunDirTasks =
        new ArrayList<>(
            tasks.values().stream().filter(run -> TaskVariants.takesRunDir(run.task)).toList());
  }

  /**
   * Goes on from what another dispatcher of the same plan committed, before the first {@link
   * #advance}.
   *
   * @return what takes the reports that workers wrote meanwhile
   */
  public TakeoverReportSorter resume(List<TaskRecord> committed) {
    for (TaskRecord record : committed) {
      requireNonNull(tasks.get(record.name())).resume(record);
      saved.put(record.name(), record);
    }
    tree.resume();
    return new TakeoverReportSorter(tasks, world.ledger());
  }

  /**
   * Takes news, which may be late or repeated, or be of an earlier dispatcher's attempt.
   *
   * @throws FlowException if it is that the run cannot go on
   */
  public void accept(Report report) {
    stirred = true;
    ReportRecorder.record(report, world.ledger());
    if (report instanceof Report.Started started) {
      callsOf(started.id()).ifPresent(calls -> calls.started(started.id()));
      find(started.id().task()).ifPresent(TaskRun::announce);
    } else if (report instanceof Report.Noted noted) {
      noted
          .news()
          .latest()
          .ifPresent(
              notes -> find(noted.id().task()).ifPresent(task -> task.noted(noted.id(), notes)));
    } else if (report instanceof Report.Ended ended) {
      accept(ended.id(), ended.ending());
    } else if (report instanceof Report.Asked asked) {
      callsOf(asked.id())
          .flatMap(calls -> calls.executorOf(asked.id()))
          .ifPresent(executor -> tree.hear(asked, executor));
    } else if (report instanceof Report.Delayed delayed) {
      find(delayed.task()).ifPresent(task -> task.setDelay(delayed.reason()));
    } else if (report instanceof Report.Warned warned) {
      world.ledger().warn(warned.message());
    } else if (report instanceof Report.Fatal fatal) {
      throw new FlowException(fatal.message());
    }
  }

  private void accept(AttemptId id, AttemptOutcome ending) {
    if (!(ending instanceof AttemptOutcome.Succeeded success)) {
      callsOf(id).ifPresent(calls -> calls.ended(id, ending));
    } else if (!callsOf(id).map(calls -> calls.succeeded(id, success)).orElse(false)) {
      world.ledger().keep(id.index(), success);
      hasUnclaimedResults = true;
    }
  }

  /** Takes what the outside has made of an errand. */
  public void settle(Digest errand, CallOutcome outcome) {
    tree.settle(errand, outcome);
    stirred = true;
  }

  /** Takes the outside's word that it is still at work on an errand. */
  public void beat(Digest errand) {
    tree.beat(errand);
  }

  public void cancel(CancelRequest request) {
    if (request.index().isPresent()) {
      tree.cancel(Optional.of(new CallId(request.task().orElseThrow(), request.index().get())));
    } else if (request.task().isPresent()) {
      find(request.task().get()).ifPresent(task -> task.stop(State.CANCELLED));
    } else if (!hasEnded()) {
      cancelled = true;
      stopAll();
    }
    stirred = true;
  }

  /** Moves the run on as far as the news so far allows. */
  public List<Action> advance() {
    List<Action> actions = new ArrayList<>();
    tree.advance();
    for (TaskRun task : tasks.values()) {
      task.advance(actions);
      if (mustStopAll(task)) {
        stopAll();
      }
    }
    stirred = tree.advance();
    if (!tree.isEmpty()) {
      converse(actions);
    }
    if (!tree.hasOpenChildren()
        && tasks.values().stream()
            .allMatch(task -> task.hasEnded() || task instanceof OnDemandTaskRun)) {
      finishOnDemandTasks();
    }
    return actions;
  }

  private void converse(List<Action> actions) {
    WaitingAttempts conversations = tree.conversations();
    conversations.answer(actions, attempts(ActiveCalls::out) > attempts(ActiveCalls::running));
    Optional<Instant> next = nextWork();
    if (next.filter(time -> !time.isAfter(world.now())).isPresent()) {
      // What they wait for may be in the cache.
      return;
    } else if (attempts(ActiveCalls::out) > conversations.size() || isSoon(next)) {
      conversations.reassure(actions);
    } else if (conversations.size() > 0) {
      conversations.dismissAll(actions);
    } else if (next.isEmpty() && Stream.of(ChildSpec.Kind.values()).noneMatch(tree::waitsFor)) {
      stirred = tree.breakCircle();
    }
  }

  private void finishOnDemandTasks() {
    boolean failed =
        tasks.values().stream()
            .anyMatch(
                task ->
                    task instanceof WiredTaskRun
                        && !task.isOptional()
                        && task.state() == State.FAILED);
    for (TaskRun task : tasks.values()) {
      if (task instanceof OnDemandTaskRun called) {
        called.finish(failed);
      }
    }
  }

  /** When to {@link #advance} again if no news comes; empty if only news can move the run. */
  public Optional<Instant> nextAdvance() {
    return tree.isEmpty()
        ? nextWork()
        : Stream.concat(nextWork().stream(), tree.conversations().nextAdvance().stream())
            .min(Comparator.naturalOrder());
  }

  private Optional<Instant> nextWork() {
    List<Instant> times = new ArrayList<>();
    for (TaskRun task : tasks.values()) {
      task.nextAdvance().ifPresent(times::add);
    }
    (stirred ? Optional.of(world.now()) : tree.nextAdvance()).ifPresent(times::add);
    return times.stream().min(Comparator.naturalOrder());
  }

  public Activity activity() {
    if (tree.isEmpty() || attempts(ActiveCalls::out) > 0 || hasEnded()) {
      return Activity.BUSY;
    }
    Optional<Instant> next = nextWork();
    return isSoon(next)
        ? Activity.BUSY
        : next.isPresent() || tree.waitsFor(ChildSpec.Kind.RUN)
            ? Activity.WAITING
            : Activity.RESTING;
  }

  private boolean isSoon(Optional<Instant> time) {
    return time.isPresent() && time.get().isBefore(world.now().plus(hold));
  }

  private int attempts(ToIntFunction<ActiveCalls> count) {
    return tasks.values().stream().flatMap(task -> task.live().stream()).mapToInt(count).sum();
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
    if (!cancelled
        && (needed.contains(State.FAILED)
            || tree.strayFailures()
                .anyMatch(call -> !requireNonNull(tasks.get(call.task())).isOptional()))) {
      return RunState.FAILED;
    }
    return cancelled || needed.contains(State.CANCELLED) ? RunState.CANCELLED : RunState.SUCCEEDED;
  }

  /**
   * Whether a task with {@code @RunDir} has ended since this was last asked, having executed calls,
   * while another such task is still to come.
   */
  public boolean hasRunDirTaskJustEnded() {
    boolean any =
        !openRunDirTasks.isEmpty()
            && openRunDirTasks.stream()
                .anyMatch(run -> run.hasEnded() && !run.tally.reasons().isEmpty());
    openRunDirTasks.removeIf(TaskRun::hasEnded);
    return any && !openRunDirTasks.isEmpty();
  }

  /** Whether a result has come that no call was waiting for, and so was not published. */
  public boolean hasUnclaimedResults() {
    return hasUnclaimedResults;
  }

  /** Whether a call has written a file that it returned, outside its work folders. */
  public boolean hasWrittenSharedFiles() {
    return world.returnedFiles().isAnyWritten();
  }

  /** Why the scheduler is not starting a task's calls. */
  public Optional<String> delayOf(String task) {
    return find(task).flatMap(run -> run.toRecord().delay());
  }

  public List<TaskRecord> tasks() {
    return tasks.values().stream().map(TaskRun::toRecord).toList();
  }

  /** Writes down what has changed since the last time, and returns whether any task had. */
  public boolean saveProgress() {
    // A takeover must not find a cause without its consequences.
    stirred |= tree.advance();
    tree.save();
    boolean changed = false;
    for (TaskRun task : tasks.values()) {
      task.announce();
      task.live().ifPresent(ActiveCalls::listSome);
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
    return !tree.hasOpenChildren() && tasks.values().stream().allMatch(TaskRun::hasEnded);
  }

  private void stopAll() {
    tasks.values().forEach(task -> task.stop(State.CANCELLED));
    tree.cancel(Optional.empty());
  }

  private Optional<TaskRun> find(String task) {
    return Optional.ofNullable(tasks.get(task));
  }

  private Optional<ActiveCalls> callsOf(AttemptId id) {
    return find(id.task()).flatMap(TaskRun::live);
  }
}
