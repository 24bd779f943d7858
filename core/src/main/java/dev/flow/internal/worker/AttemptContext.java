package dev.flow.internal.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.Call;
import dev.flow.ChildRun;
import dev.flow.Context;
import dev.flow.FlowException;
import dev.flow.Invocation;
import dev.flow.LogLevel;
import dev.flow.Metric;
import dev.flow.Pending;
import dev.flow.Question;
import dev.flow.ShellException;
import dev.flow.internal.model.Continuation;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.worker.children.AttemptChildren;
import dev.flow.internal.worker.children.ChildRequestFactory;
import dev.flow.internal.worker.scratch.ScratchFolder;
import dev.flow.internal.worker.shell.AttemptCommandRecorder;
import dev.flow.internal.worker.shell.TaskShell;
import dev.flow.internal.worker.telemetry.ProgressIterator;
import dev.flow.internal.worker.telemetry.TelemetryRecorder;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Context} that task code gets for one attempt. A task may use it from several threads.
 */
final class AttemptContext implements Context {
  private final Attempt attempt;
  private final CallArguments arguments;
  private final AttemptWatchdog watchdog;
  private final ScratchFolder scratch;
  private final DeclaredOutputs outputs;
  private final WorkerContext workerContext;
  private final long startMillis = System.currentTimeMillis();
  private @Nullable AttemptCommandRecorder commands;
  private volatile boolean usedIndex;
  private @Nullable Path workDir;
  private @Nullable AttemptChildren children;
  private @Nullable TelemetryRecorder telemetry;
  private volatile boolean stopsRecurring;

  AttemptContext(
      Attempt attempt,
      CallArguments arguments,
      AttemptWatchdog watchdog,
      ScratchFolder scratch,
      WorkerContext workerContext) {
    this.attempt = attempt;
    this.arguments = arguments;
    this.watchdog = watchdog;
    this.scratch = scratch;
    this.outputs = new DeclaredOutputs(workerContext);
    this.workerContext = workerContext;
  }

  DeclaredOutputs outputs() {
    return outputs;
  }

  ScratchFolder scratch() {
    return scratch;
  }

  boolean usedIndex() {
    return usedIndex;
  }

  boolean stopsRecurring() {
    return stopsRecurring;
  }

  /**
   * Closes the context, and returns how the call continues if it was suspended. Must not allocate,
   * because it also runs after the task has thrown, when memory may be exhausted.
   */
  synchronized Optional<Continuation> close() {
    return children == null ? Optional.empty() : children.close();
  }

  /** Empty if the task has used neither children nor suspension. */
  synchronized Optional<AttemptChildren> childrenIfAny() {
    return Optional.ofNullable(children);
  }

  synchronized AttemptChildren children() {
    if (children == null) {
      children = new AttemptChildren(attempt, arguments, watchdog, workerContext);
    }
    return children;
  }

  /** The attempt's metrics, assets and links, which are stored with its result. */
  synchronized TelemetrySnapshot resultTelemetry() {
    return telemetry == null ? TelemetrySnapshot.NONE : telemetry.resultTelemetry();
  }

  /** Stores the record of the software that the attempt has used, if there is any. */
  synchronized ResultSoftwareAndCost saveSoftware() {
    Set<SoftwareItem> programs = commands == null ? Set.of() : commands.programs();
    TaskSoftware planned = attempt.setup().commands().software();
    if (programs.isEmpty() && planned.items().isEmpty()) {
      return ResultSoftwareAndCost.NONE;
    }
    Duration time = Duration.ofMillis(Math.max(0, System.currentTimeMillis() - startMillis));
    return new ResultSoftwareAndCost(
        List.of(workerContext.programs().save(attempt.id().task(), planned, programs)),
        time.multipliedBy(cpus()),
        time);
  }

  private synchronized AttemptCommandRecorder commands() {
    if (commands == null) {
      commands =
          new AttemptCommandRecorder(attempt, workerContext, Instant.ofEpochMilli(startMillis));
    }
    return commands;
  }

  private synchronized TelemetryRecorder telemetry() {
    if (telemetry == null) {
      telemetry = new TelemetryRecorder(attempt, workerContext);
    }
    return telemetry;
  }

  @Override
  public synchronized Path workDir() {
    if (workDir == null) {
      workDir = new AttemptFolderCreator(attempt, workerContext).workDir();
    }
    return workDir;
  }

  @Override
  public Path output(String name) {
    Path file = Context.super.output(name);
    outputs.add(file);
    return file;
  }

  @Override
  public Path workflowDir() {
    return Path.of(attempt.setup().commands().software().workflowDir());
  }

  @Override
  public Path scratchDir() {
    return scratch.getOrCreate();
  }

  @Override
  public Path checkpointDir() {
    return new AttemptFolderCreator(attempt, workerContext).checkpointDir();
  }

  @Override
  public int index() {
    if (attempt.ancestry().isChild()) {
      return 0;
    }
    usedIndex = true;
    return attempt.id().index();
  }

  @Override
  public int attempt() {
    return attempt.id().number() + attempt.numberOffset();
  }

  @Override
  public int cpus() {
    return attempt.resources().cpusOrOne();
  }

  @Override
  public OptionalLong mem() {
    return attempt.resources().mem().stream().mapToLong(Memory::bytes).findFirst();
  }

  @Override
  public int rank() {
    return workerContext.rankPosition().rank();
  }

  @Override
  public int size() {
    return workerContext.rankPosition().size();
  }

  @Override
  public boolean endsSoon() {
    workerContext.preemption().startWatching();
    return watchdog.endsSoon() || workerContext.preemption().isJobEnding();
  }

  @Override
  public void heartbeat() {
    watchdog.recordHeartbeat();
  }

  @Override
  public void log(LogLevel level, String message, Map<String, ?> fields) {
    telemetry().log(level, message, fields);
  }

  @Override
  public void metric(Metric metric, double value) {
    telemetry().metric(metric, OptionalDouble.empty(), value);
  }

  @Override
  public void metric(Metric metric, double x, double value) {
    telemetry().metric(metric, OptionalDouble.of(x), value);
  }

  @Override
  public void progress(long done, long total) {
    telemetry().progress(done, total);
    heartbeat();
  }

  @Override
  public <T> Iterable<T> progress(Collection<T> elements) {
    return () -> new ProgressIterator<>(elements, this);
  }

  @Override
  public void asset(String name, Path file) {
    telemetry().asset(name, file);
  }

  @Override
  public void link(String name, URI url) {
    telemetry().link(name, url);
  }

  @Override
  public void emit(String name, Map<String, ?> data) {
    telemetry().emit(name, data);
  }

  @Override
  public <T, E extends Exception> T once(Object key, Loader<T, E> loader) throws E {
    return workerContext.onceValues().get(key, loader);
  }

  @Override
  public <T> Call<T> submit(Invocation<T> invocation) {
    return children().submit(invocation);
  }

  @Override
  public <C extends Call<?>> C select(Collection<C> calls) {
    return children().select(calls);
  }

  @Override
  public <T> Call<T> start(ChildRun<T> run) {
    return children().start(run);
  }

  @Override
  public <T> Call<T> ask(Question<T> question) {
    return children().ask(question);
  }

  @Override
  public <T> Pending<T> pending() {
    if (!arguments.task().calling().pends()) {
      throw new FlowException("ctx.pending() is for a task that is declared to return a Pending.");
    }
    return children().pending();
  }

  @Override
  public void suspend(Duration pause) {
    throw children()
        .suspend(new Continuation.Sleep(ChildRequestFactory.clampDuration(pause), false));
  }

  @Override
  public void suspendAfter(Duration wait) {
    children().suspendAfter(wait);
  }

  @Override
  public void stopRecurring() {
    if (arguments.task().calling().every().isEmpty()) {
      throw new FlowException("ctx.stopRecurring() is for a task with @OnDemand(every = ...).");
    }
    stopsRecurring = true;
  }

  @Override
  public void shell(String command, Object... values) {
    run(command, values, System.out);
  }

  @Override
  public String shellOutput(String command, Object... values) {
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    run(command, values, output);
    return output.toString(UTF_8).replaceFirst("(?<!\\n)\\n++\\z", "");
  }

  private void run(String command, Object[] values, OutputStream output) {
    try {
      new TaskShell(attempt, arguments, workerContext, this, scratch.ifCreated(), commands())
          .run(command, values, output);
    } catch (ShellException e) {
      workerContext.preemption().onCommandFailed();
      throw e;
    }
  }
}
