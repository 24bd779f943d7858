package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.engine.children.BlockedAttemptReplier;
import dev.flow.internal.engine.children.ChildCallCoordinator;
import dev.flow.internal.engine.files.FileJob;
import dev.flow.internal.engine.files.TrackedFiles;
import dev.flow.internal.engine.selection.RunSelection;
import dev.flow.internal.files.TemporaryFileFinder;
import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.Digest;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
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
 * Decides what a run does next: reports go in, and actions come out.
 *
 * <p>For example, the array {@code sort} is chained to {@code align}, which has two calls, and
 * nothing is cached:
 *
 * <pre>
 * advance()                         returns Submit(align[0], align[1])
 * accept(align[0] returned a.bam)   stores the result
 * advance()                         returns Submit(sort[0]), with a.bam as its argument
 * accept(align[1] failed)           stores the failure, if no retry is left
 * advance()                         skips sort[1], and returns no action
 * </pre>
 *
 * <p>The dispatcher has no thread, clock or file of its own. It hands out the work on files as
 * {@link FileJob}s. A retry of the run replays the graph from the top, and finds the earlier
 * successes by their cache keys. A takeover {@linkplain #resume resumes} from the committed state
 * instead.
 */
public final class Dispatcher {
  /**
   * The maximum number of calls of one local task in progress at once, not counting suspended
   * calls.
   */
  public static final int MAX_ACTIVE_CALLS_PER_TASK = 10_000;

  private final DispatcherContext context;
  // Ordered upstream before downstream, so one pass propagates a change through the whole graph.
  private final Map<String, TaskRun> tasks = new LinkedHashMap<>();
  private final Map<String, TaskRecord> savedRecords = new HashMap<>();
  private final Deque<WiredTaskRun> downstreamFirst = new ArrayDeque<>();
  private final ChildCallCoordinator tree;
  private final RunSelection selection;
  private final Duration holdTimeout;
  private final List<TaskRun> openRunDirTasks;
  private boolean cancelled;
  private boolean hasUnclaimedResults;
  // Whether state has changed since the tasks were last advanced.
  private boolean dirty;

  /** What a run is doing, which decides whether it needs a live dispatcher and executors. */
  public enum Activity {
    BUSY,
    /** No attempt is in flight. The run waits for a distant point in time, or for a child run. */
    WAITING,
    /** The run waits only for {@code flow complete} or {@code flow answer}. */
    RESTING
  }

  public Dispatcher(DispatcherContext context, int maxActiveCalls) {
    this.context = context;
    this.tree = new ChildCallCoordinator(context, name -> requireNonNull(tasks.get(name)));
    this.selection = new RunSelection(context.plan(), context.labels());
    this.holdTimeout = context.plan().settings().get(SettingKeys.HOLD);
    for (Task task : context.plan().graph().tasks()) {
      Map<String, WiredTaskRun> upstream = new HashMap<>();
      task.upstream()
          .forEach(name -> upstream.put(name, (WiredTaskRun) requireNonNull(tasks.get(name))));
      tasks.put(
          task.name(),
          task.isOnDemand()
              ? new OnDemandTaskRun(task, context, tree)
              : new WiredTaskRun(task, context, tree, upstream, selection, maxActiveCalls));
    }
    this.openRunDirTasks =
        new ArrayList<>(
            tasks.values().stream()
                .filter(run -> TaskVariantFactory.takesRunDir(run.task))
                .toList());
    tasks.values().stream()
        .filter(WiredTaskRun.class::isInstance)
        .map(WiredTaskRun.class::cast)
        .forEach(downstreamFirst::addFirst);
    downstreamFirst.forEach(this::limitIfTemporary);
  }

  private void limitIfTemporary(WiredTaskRun run) {
    TrackedFiles files = context.files().tracked();
    if (files.freesFiles()
        && run.executor == ExecutorKind.LOCAL
        && TemporaryFileFinder.areDeclaredBy(run.task)) {
      run.limitBy(
          new TemporaryFileBackpressure(
              new GraphTraversal(context.plan().graph())
                  .withDescendants(Set.of(run.name())).stream()
                      .map(name -> requireNonNull(tasks.get(name)))
                      .filter(other -> !other.equals(run) && other.executor == ExecutorKind.LOCAL)
                      .toList(),
              files));
    }
  }

  /**
   * Restores the state that another dispatcher of the same plan committed. Must be called before
   * the first {@link #advance}.
   *
   * @return the handler for the reports that workers wrote to their result files meanwhile
   */
  public TakeoverReportSorter resume(List<TaskRecord> committed) {
    for (TaskRecord record : committed) {
      requireNonNull(tasks.get(record.name())).resume(record);
      savedRecords.put(record.name(), record);
    }
    tree.resume();
    downstreamFirst.forEach(WiredTaskRun::releaseInputsIfDone);
    return new TakeoverReportSorter(tasks, context.store());
  }

  /**
   * Handles a report, which may be late, repeated, or about an earlier dispatcher's attempt.
   *
   * @throws FlowException if the report says that the run cannot continue
   */
  public void accept(Report report) {
    dirty = true;
    ReportRecorder.record(report, context.store());
    if (report instanceof Report.Started started) {
      callsOf(started.id()).ifPresent(calls -> calls.handleAttemptStarted(started.id()));
      find(started.id().task()).ifPresent(TaskRun::recordStateChange);
    } else if (report instanceof Report.TelemetryUpdated noted) {
      noted
          .update()
          .latest()
          .ifPresent(
              telemetry ->
                  find(noted.id().task())
                      .ifPresent(task -> task.sampleTelemetry(noted.id(), telemetry)));
    } else if (report instanceof Report.Ended ended) {
      accept(ended.id(), ended.outcome());
    } else if (report instanceof Report.ChildRequested asked) {
      callsOf(asked.id())
          .flatMap(calls -> calls.executorOf(asked.id()))
          .ifPresent(executor -> tree.handleRequest(asked, executor));
    } else if (report instanceof Report.Delayed delayed) {
      find(delayed.task()).ifPresent(task -> task.setDelayReason(delayed.reason()));
    } else if (report instanceof Report.Warned warned) {
      context.store().warn(warned.message());
    } else if (report instanceof Report.Fatal fatal) {
      throw new FlowException(fatal.message());
    }
  }

  private void accept(AttemptId id, AttemptOutcome attemptOutcome) {
    if (!(attemptOutcome instanceof AttemptOutcome.Succeeded success)) {
      callsOf(id).ifPresent(calls -> calls.handleUnsuccessfulAttempt(id, attemptOutcome));
    } else if (!callsOf(id)
        .map(calls -> calls.handleSuccessfulAttempt(id, success))
        .orElse(false)) {
      context.store().retainResult(id.index(), success);
      hasUnclaimedResults = true;
    }
  }

  /** Returns the file jobs that may start now. Each comes back through {@link #complete}. */
  public List<FileJob> takeFileJobs() {
    return context.files().jobs().start(context.now());
  }

  /** Goes on with the result of a file job that has run. */
  public void complete(FileJob job) {
    dirty = true;
    job.complete();
  }

  public boolean hasFileJobs() {
    return !context.files().jobs().isIdle() || context.files().tracked().backlog() > 0;
  }

  /** Records the outcome of an external child: a pending call, a question or a child run. */
  public void completeExternalChild(Digest childId, CallOutcome outcome) {
    tree.completeExternalChild(childId, outcome);
    dirty = true;
  }

  /** Records a heartbeat for a pending call. */
  public void recordHeartbeat(Digest childId) {
    tree.recordHeartbeat(childId);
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
    dirty = true;
  }

  /**
   * Advances the run as far as the reports so far allow, and returns the actions for the executors.
   */
  public List<ExecutorAction> advance() {
    List<ExecutorAction> actions = new ArrayList<>();
    tree.advance();
    for (TaskRun task : tasks.values()) {
      task.advance(actions);
      if (triggersFailFast(task)) {
        stopAll();
      }
    }
    dirty = tree.advance();
    downstreamFirst.forEach(WiredTaskRun::releaseInputsIfDone);
    context.files().tracked().startFreeing();
    if (!tree.isEmpty()) {
      replyToWaitingAttempts(actions);
    }
    if (selection.isRestricted() && !dirty && isOutOfWork()) {
      dirty = dropIdleCalls();
    }
    if (!tree.hasOpenChildren()
        && tasks.values().stream()
            .allMatch(task -> task.isEndReported() || task instanceof OnDemandTaskRun)) {
      finishOnDemandTasks();
    }
    return actions;
  }

  /**
   * Replies to the attempts that wait for their children. If nothing else can make progress, asks
   * them to suspend, or breaks a deadlock.
   */
  private void replyToWaitingAttempts(List<ExecutorAction> actions) {
    BlockedAttemptReplier waitingAttempts = tree.waitingAttempts();
    waitingAttempts.answerIfReady(
        actions,
        countAttempts(ActiveCalls::inFlightCount) > countAttempts(ActiveCalls::runningCount));
    Optional<Instant> next = nextWorkTime();
    if (next.filter(time -> !time.isAfter(context.now())).isPresent()) {
      // More work is due at once, and may find the awaited children in the cache.
      return;
    } else if (countAttempts(ActiveCalls::inFlightCount) > waitingAttempts.size()
        || hasFileJobs()
        || isWithinHoldTimeout(next)) {
      waitingAttempts.sendKeepAlives(actions);
    } else if (waitingAttempts.size() > 0) {
      waitingAttempts.askAllToSuspend(actions);
    } else if (next.isEmpty() && Stream.of(ChildSpec.Kind.values()).noneMatch(tree::waitsFor)) {
      dirty = tree.breakDeadlock();
    }
  }

  private boolean isOutOfWork() {
    return !tree.hasOpenChildren()
        && !hasFileJobs()
        && countAttempts(ActiveCalls::size) == 0
        && nextWorkTime().isEmpty();
  }

  /**
   * Lets the first task that still has idle calls end without them, and returns whether there was
   * one. Its end may let later tasks ask for more, so those keep theirs for now.
   */
  private boolean dropIdleCalls() {
    for (TaskRun task : tasks.values()) {
      if (task instanceof WiredTaskRun wired && wired.dropIdleCalls()) {
        return true;
      }
    }
    return false;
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
      if (task instanceof OnDemandTaskRun onDemandTask) {
        onDemandTask.finish(failed);
      }
    }
  }

  /**
   * When to {@link #advance} again if no report arrives; empty if only a report or an external
   * outcome can advance the run.
   */
  public Optional<Instant> nextAdvance() {
    return tree.isEmpty()
        ? nextWorkTime()
        : Stream.concat(nextWorkTime().stream(), tree.waitingAttempts().nextAdvance().stream())
            .min(Comparator.naturalOrder());
  }

  private Optional<Instant> nextWorkTime() {
    List<Instant> times = new ArrayList<>();
    for (TaskRun task : tasks.values()) {
      task.nextAdvance().ifPresent(times::add);
    }
    (dirty ? Optional.of(context.now()) : tree.nextAdvance()).ifPresent(times::add);
    return times.stream().min(Comparator.naturalOrder());
  }

  public Activity activity() {
    if (tree.isEmpty()
        || countAttempts(ActiveCalls::inFlightCount) > 0
        || hasFileJobs()
        || hasEnded()) {
      return Activity.BUSY;
    }
    Optional<Instant> next = nextWorkTime();
    return isWithinHoldTimeout(next)
        ? Activity.BUSY
        : next.isPresent() || tree.waitsFor(ChildSpec.Kind.RUN)
            ? Activity.WAITING
            : Activity.RESTING;
  }

  private boolean isWithinHoldTimeout(Optional<Instant> time) {
    return time.isPresent() && time.get().isBefore(context.now().plus(holdTimeout));
  }

  private int countAttempts(ToIntFunction<ActiveCalls> count) {
    return tasks.values().stream()
        .flatMap(task -> task.activeCalls().stream())
        .mapToInt(count)
        .sum();
  }

  public RunState state() {
    if (!hasEnded()) {
      return RunState.RUNNING;
    }
    Set<State> requiredTaskStates =
        tasks.values().stream()
            .filter(task -> !task.isOptional())
            .map(TaskRun::state)
            .collect(Collectors.toSet());
    if (!cancelled
        && (requiredTaskStates.contains(State.FAILED)
            || tree.unhandledFailures()
                .anyMatch(call -> !requireNonNull(tasks.get(call.task())).isOptional()))) {
      return RunState.FAILED;
    }
    return cancelled || requiredTaskStates.contains(State.CANCELLED)
        ? RunState.CANCELLED
        : RunState.SUCCEEDED;
  }

  /**
   * Whether a task with {@code @RunDir} has executed calls and ended since this method was last
   * called, while another such task has not ended yet.
   */
  public boolean hasRunDirTaskJustEnded() {
    boolean any =
        !openRunDirTasks.isEmpty()
            && openRunDirTasks.stream()
                .anyMatch(run -> run.hasEnded() && !run.outcomeCounter.missReasons().isEmpty());
    openRunDirTasks.removeIf(TaskRun::hasEnded);
    return any && !openRunDirTasks.isEmpty();
  }

  /**
   * Whether a result has arrived that no call was waiting for, and so was not published to the
   * manifest.
   */
  public boolean hasUnclaimedResults() {
    return hasUnclaimedResults;
  }

  /** Whether a call has written a file that it returned, outside its work folders. */
  public boolean hasWrittenSharedFiles() {
    return context.returnedFiles().isAnyWritten();
  }

  /** Why the scheduler is not starting a task's calls. */
  public Optional<String> delayReasonOf(String task) {
    return find(task).flatMap(run -> run.toRecord().delay());
  }

  /** The first few calls that a task did not have when it last ran. */
  public List<Labels> newCallsOf(String task) {
    return requireNonNull(tasks.get(task)).outcomeCounter.newCalls();
  }

  /** How many of a task's cached calls have freed files that later calls may still need. */
  public int freedCallCountOf(String task) {
    return tasks.get(task) instanceof WiredTaskRun wired ? wired.freedCallCount() : 0;
  }

  /**
   * Whether all of a task's calls have succeeded, even if some may still make their files again.
   */
  public boolean haveCallsSucceeded(String task) {
    return requireNonNull(tasks.get(task)).haveCallsSucceeded();
  }

  /** See {@link TrackedFiles#neededFolders}. */
  public Set<WorkFolder> neededWorkFolders() {
    return context.files().tracked().neededFolders();
  }

  /** The paths below the results folder that this run publishes to. */
  public Set<Path> publishedPaths() {
    return context.files().publishClaims().paths();
  }

  public List<TaskRecord> tasks() {
    return tasks.values().stream().map(TaskRun::toRecord).toList();
  }

  /** Stores what has changed since the last save, and returns whether any task's record changed. */
  public boolean saveProgress() {
    // Apply pending consequences first, so that a takeover never finds a change without them.
    dirty |= tree.advance();
    tree.save();
    boolean changed = false;
    for (TaskRun task : tasks.values()) {
      task.recordStateChange();
      task.activeCalls().ifPresent(ActiveCalls::recordOpenCalls);
      TaskRecord before = savedRecords.get(task.name());
      if (before == null
          || (!before.state().hasEnded()
              && (task.hasBegun() || hasFileJobs() || before.delay().isPresent()))) {
        TaskRecord now = task.toRecord();
        if (!now.equals(before)) {
          savedRecords.put(task.name(), now);
          context.store().save(now);
          changed = true;
        }
      }
    }
    return changed;
  }

  /**
   * Whether fail-fast applies. A task that a retry left out only repeats its old failure, which
   * does not stop the run.
   */
  private boolean triggersFailFast(TaskRun task) {
    Plan.Policy policy = context.plan().policy();
    return policy.failFast()
        && !task.isOptional()
        && task.isCertainToFail()
        && !policy.held().contains(task.name())
        && !selection.mayHoldCallsOf(task.name())
        && !hasEnded();
  }

  private boolean hasEnded() {
    return !tree.hasOpenChildren()
        && !hasFileJobs()
        && tasks.values().stream().allMatch(TaskRun::isEndReported);
  }

  private void stopAll() {
    context.files().takeoverJobs().cancelAll();
    tasks.values().forEach(task -> task.stop(State.CANCELLED));
    tree.cancel(Optional.empty());
  }

  private Optional<TaskRun> find(String task) {
    return Optional.ofNullable(tasks.get(task));
  }

  private Optional<ActiveCalls> callsOf(AttemptId id) {
    return find(id.task()).flatMap(TaskRun::activeCalls);
  }
}
