package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.files.publish.PublishTargetResolver;
import dev.flow.internal.model.CallId;
import dev.flow.internal.process.JvmOutput;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.provenance.ExecutionFinder;
import dev.flow.internal.provenance.ProvenanceBuilder;
import dev.flow.internal.provenance.ReplayScript;
import dev.flow.internal.runtime.DispatcherLiveness;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.RunCanceller;
import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.submit.TaskLookup;
import dev.flow.internal.value.ValueReader;
import dev.flow.spi.Graph;
import dev.flow.spi.ResultKey;
import dev.flow.spi.Task;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A handle to inspect and control one run, whichever process dispatches it. */
public final class Run {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(50);

  private static final Duration MAX_POLL_INTERVAL = Duration.ofSeconds(1);

  private static final int DISPATCHER_LOG_BYTES = 2000;

  private final RunFolder folder;
  private final HostEnvironment host;
  private final boolean isInManifest;
  private final DispatcherLiveness liveness;
  private final ExecutionFinder executions;
  // The latest status while this process dispatches the run, which saves reading it back from disk.
  private volatile @Nullable RunListEntry cachedStatus;

  Run(RunFolder folder, HostEnvironment host, boolean isInManifest) {
    this.folder = folder;
    this.host = host;
    this.isInManifest = isInManifest;
    this.liveness = new DispatcherLiveness(folder, host);
    this.executions = ExecutionFinder.around(folder, host);
  }

  /** The id of the run, such as {@code line-count-20261221-k3f9}. */
  public String id() {
    return folder.id().text();
  }

  /**
   * The text that names this run in a shell command: its id, or its folder if the manifest does not
   * list it.
   */
  public String reference() {
    return isInManifest ? id() : ShellQuoting.quote(folder.root().toString());
  }

  /** The graph that the run was last submitted or retried with. */
  public Graph graph() {
    return RunReader.read(folder).plan().graph();
  }

  /**
   * Returns the task with this name.
   *
   * @throws FlowException if there is no such task; the message suggests a similar name
   */
  public Task task(String name) {
    return TaskLookup.require(graph(), name);
  }

  /** The {@link Program#origin()} of the run's current code. */
  public Map<String, String> origin() {
    return Program.originOf(RunRelocation.of(folder).plan().code());
  }

  /** The folder that the run publishes its files to; empty if none of its tasks publishes. */
  public Optional<Path> publishDir() {
    Plan plan = RunRelocation.of(folder).plan();
    return plan.graph().tasks().stream().anyMatch(PublishTargetResolver::areDeclaredBy)
        ? Optional.of(PublishSettings.of(plan.settings(), folder.runDir()).dir())
        : Optional.empty();
  }

  /**
   * Returns the run's current status. The time this takes does not grow with the number of calls.
   */
  public RunStatus status() {
    RunListEntry entry = cachedStatus;
    return RunStatus.of(entry == null ? liveness.currentStatus() : entry);
  }

  /** Waits until the run has ended or stalled. */
  public RunStatus await() throws InterruptedException {
    return await(ChronoUnit.CENTURIES.getDuration());
  }

  /** Like {@link #await()}, but returns after {@code timeout} even if the run is still running. */
  public RunStatus await(Duration timeout) throws InterruptedException {
    long start = System.nanoTime();
    RunStatus status = status();
    for (Duration waited = Duration.ZERO;
        status.state() == RunState.RUNNING && waited.compareTo(timeout) < 0;
        waited = Duration.ofNanos(System.nanoTime() - start)) {
      Duration pause =
          Collections.min(
              List.of(
                  POLL_INTERVAL.plus(waited.dividedBy(20)),
                  MAX_POLL_INTERVAL,
                  timeout.minus(waited)));
      Thread.sleep(pause.toMillis() + 1);
      status = status();
    }
    return status;
  }

  /**
   * Returns a task's value; for an array task, the list of its calls' values. The keys of workflow
   * {@code X} are in {@code XFlow.Results}.
   *
   * @throws FlowException if the task has not succeeded; the message gives the first failure in the
   *     task or upstream of it
   */
  @SuppressWarnings("NullAway") // It is null only if the task returned null.
  public <T> T result(ResultKey<T> key) {
    try {
      return ValueReader.read(
          key.type(), read(reader -> new TaskResultReader(reader, folder, key.task()).value()));
    } catch (UncheckedIOException | IllegalArgumentException | ClassCastException e) {
      throw new FlowException(
          "the result of %s in %s is not of the type that the task has now. Run the workflow again."
              .formatted(key.task(), id()),
          e);
    }
  }

  void cacheStatus(RunListEntry entry) {
    cachedStatus = entry;
  }

  void clearCachedStatus() {
    cachedStatus = null;
  }

  /**
   * Describes the queued job that will dispatch the run, if the last {@link #status()} found no
   * dispatcher.
   */
  public Optional<String> awaitedDispatcher() {
    return liveness.lastPendingJob();
  }

  /**
   * Returns the resources that a task requested and used, or empty if no attempt has started.
   *
   * @param maxAttempts the maximum number of attempts to list
   */
  public Optional<TaskUsage> usage(String task, int maxAttempts) {
    return read(reader -> new TaskResultReader(reader, folder, task).usage(maxAttempts));
  }

  /**
   * Returns the warnings about the run's calls since the last retry. A warning is a problem that
   * did not fail a call, such as returning a file that does not exist.
   */
  public List<String> warnings() {
    return read(RunReader::warnings);
  }

  /**
   * Returns the last warnings and errors of the run's detached dispatchers, or an empty string if
   * there were none.
   */
  public String dispatcherMessages() {
    return JvmOutput.withoutNotices(
        FileOperations.tail(folder.dispatcherLog(), DISPATCHER_LOG_BYTES));
  }

  /** Returns up to the given number of a task's failures, in index order. */
  public List<Failure> failures(String task, int maxFailures) {
    return read(reader -> new TaskResultReader(reader, folder, task).failures(maxFailures));
  }

  /**
   * Writes a task's value as JSON; for an array task, the list of its calls' values.
   *
   * @throws FlowException if the task has not succeeded
   */
  public void writeResult(String task, OutputStream out) {
    try (RunReader reader = RunReader.open(folder)) {
      new TaskResultReader(reader, folder, task).writeResult(out);
    }
  }

  /**
   * Returns the beginning of a task's value, as one line of at most about {@code length}
   * characters.
   */
  public String preview(String task, int length) {
    return read(reader -> new TaskResultReader(reader, folder, task).preview(length));
  }

  /**
   * Visits the logs of one call's attempts in order, or those of all of the task's calls if {@code
   * index} is empty. A cached call has the log of the attempt that made its result, if that is
   * still stored.
   */
  public void forEachLog(String task, Optional<Integer> index, Consumer<AttemptLog> visitor) {
    try (RunReader reader = RunReader.open(folder)) {
      new TaskResultReader(reader, folder, task).forEachLog(index, executions, visitor);
    }
  }

  /**
   * Explains how the results of a task were made.
   *
   * @param calls a text for {@link Calls#select}; empty for all the calls that have succeeded
   * @throws FlowException if none of those calls has succeeded
   */
  public Provenance why(String task, Optional<String> calls) {
    return new Provenance(
        ProvenanceBuilder.ofCalls(folder, task(task).name(), calls.map(calls(task)::select), host));
  }

  /**
   * Returns a bash script that repeats the commands of a call's last attempt, without Flow.
   *
   * @throws FlowException if no command of the call is recorded
   */
  public String commandScript(String task, int index) {
    return replayOf(task, index).commands();
  }

  /**
   * Like {@link #commandScript}, for a script that opens a shell as the call's last command had it.
   */
  public String shellScript(String task, int index) {
    return replayOf(task, index).shell();
  }

  private ReplayScript replayOf(String task, int index) {
    CallId call = new CallId(task(task).name(), index);
    boolean hasManyCalls = task(task).hasManyCalls();
    return read(
        reader -> {
          String name = hasManyCalls ? CallLabels.read(reader, task, index).callName() : task;
          return new ReplayScript(
              name,
              executions
                  .ofCall(reader, folder, call)
                  .orElseThrow(
                      () ->
                          new FlowException(
                              "%s has not started, or the run that executed it is gone. See flow status %s."
                                  .formatted(name, reference()))),
              ReplayScript.movesOf(folder));
        });
  }

  /** The calls of a task, with their arguments, results, metrics and assets. */
  public Calls calls(String task) {
    Plan plan = RunReader.read(folder).plan();
    return new Calls(
        folder,
        TaskLookup.require(plan.graph(), task),
        RunRelocation.of(folder, plan),
        host.warnings());
  }

  /**
   * Returns the progress of each value of a label, in order of first appearance. This reads all the
   * calls that have the label.
   *
   * @throws FlowException if no task has the label; the message suggests a similar name
   */
  public List<LabelProgress> progressBy(String label) {
    return read(reader -> LabelProgressReader.read(reader, folder, label));
  }

  /** Selects all of the run's events so far. The selection can be narrowed before it is read. */
  public Events events() {
    return new Events(this, folder, Event.Level.CALL, 0, false);
  }

  /** Cancels the run, and returns when it has no process and no job left. */
  public void cancel() {
    RunCanceller.cancelRun(folder, host);
  }

  /**
   * Cancels one task, and returns when its jobs are gone. Tasks that depend on it are skipped, and
   * its child calls are cancelled.
   */
  public void cancel(String task) {
    String name = task(task).name();
    RunCanceller.cancelTaskOrCall(
        new CancelRequest(Optional.of(name), Optional.empty()),
        folder,
        host,
        () -> status().task(name).state().hasEnded());
  }

  /**
   * Cancels one call of an on-demand task and its descendants, and returns the call's final state.
   */
  public State cancel(String task, int index) {
    CallId call = new CallId(task(task).name(), index);
    if (!read(reader -> reader.children().callerOf(call).isPresent())) {
      throw new FlowException(
          "%s is not a call that another task has made. See flow logs %s %s, or cancel the whole task."
              .formatted(read(reader -> CallLabels.read(reader, task, index)), reference(), task));
    }
    Supplier<Optional<State>> finalState =
        () ->
            read(
                reader ->
                    reader.taskHistory().call(task, index).map(ended -> ended.outcome().state()));
    RunCanceller.cancelTaskOrCall(
        new CancelRequest(Optional.of(task), Optional.of(index)),
        folder,
        host,
        () -> finalState.get().isPresent());
    return finalState.get().orElse(State.CANCELLED);
  }

  /** Lists the unanswered questions of the run's tasks, oldest first. */
  public List<OpenQuestion> questions() {
    return status().state().isUnfinished() ? new OpenQuestions(folder, host).list() : List.of();
  }

  /**
   * Answers a question, and starts a dispatcher if the run has none.
   *
   * @param id the question's id, or a unique prefix of it
   * @param text the answer as it would be typed for a flag; a record is {@code x=1,y=2} or JSON
   * @throws FlowException if the text does not fit the answer's type, which leaves the question
   *     open
   */
  public void answer(String id, String text) {
    new OpenQuestions(folder, host).answer(id, text);
  }

  /** Declines to answer a question. The task that asked sees this as a cancelled call. */
  public void dismiss(String id) {
    new OpenQuestions(folder, host).dismiss(id);
  }

  /** Lists the child runs that this run's tasks have started, in no particular order. */
  public List<Run> children() {
    return folder.allChildRuns().stream().map(child -> new Run(child, host, isInManifest)).toList();
  }

  /** Returns the run's id. */
  @Override
  public String toString() {
    return id();
  }

  <T> T read(Function<RunReader, T> query) {
    try (RunReader reader = RunReader.open(folder)) {
      return query.apply(reader);
    }
  }

  RunFolder folder() {
    return folder;
  }

  HostEnvironment host() {
    return host;
  }
}
