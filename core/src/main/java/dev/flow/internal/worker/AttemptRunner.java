package dev.flow.internal.worker;

import dev.flow.ShellException;
import dev.flow.internal.files.CallFileChangeCheck;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.protocol.MillisClock;
import dev.flow.internal.protocol.SecretValues;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.settings.GangSize;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.ValueReader;
import dev.flow.internal.worker.children.CalleeResolver;
import dev.flow.internal.worker.gang.GangLeader;
import dev.flow.internal.worker.gang.RankPosition;
import dev.flow.internal.worker.scratch.ScratchFolder;
import dev.flow.internal.worker.scratch.ScratchRootFolder;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import dev.flow.spi.TaskCode;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Runs attempts in this process, one after another. */
public final class AttemptRunner {
  private static final int RESERVE_BYTES = 2 << 20;
  private static final int KILLED_STATUS = 137;

  // Released when memory runs out, so that the failure can be reported even if the heap stays full.
  private final AtomicReference<byte @Nullable []> memoryReserve =
      new AtomicReference<>(new byte[RESERVE_BYTES]);
  private final WorkerConfig config;
  private final RankPosition rankPosition;
  private final Definition definition;
  private final Graph graph;
  private final AttemptReporter reporter;
  private final ScheduledExecutorService timer;

  private final StandardStreams standardStreams = new StandardStreams();
  private final WorkerContext workerContext;
  private final ScratchRootFolder scratchArea;
  private final Map<String, PreparedTask> tasks = new HashMap<>();

  /** The condition of the worker process after an attempt. */
  public enum WorkerHealth {
    HEALTHY,
    /**
     * One of the task's commands was killed, perhaps because the whole allocation ran out of
     * memory.
     */
    COMMAND_KILLED,
    /** The job has only its grace time left. */
    PREEMPTED,
    UNUSABLE
  }

  private record PreparedTask(TaskCode<?> code, CallArguments arguments) {}

  public AttemptRunner(
      WorkerConfig config,
      RankPosition rankPosition,
      AttemptReporter reporter,
      ReplyChannel replyChannel,
      ScheduledExecutorService timer) {
    this.rankPosition = rankPosition;
    this.config = config;
    this.definition =
        DefinitionLoader.load(config.definition(), AttemptRunner.class.getClassLoader());
    this.graph = definition.graph();
    this.reporter = reporter;
    this.timer = timer;
    this.scratchArea = new ScratchRootFolder(config.scratchDir());
    this.workerContext =
        new WorkerContext(
            config, rankPosition, reporter, replyChannel, new CalleeResolver(definition, graph));
    standardStreams.reset();
  }

  public WorkerContext workerContext() {
    return workerContext;
  }

  public WorkerHealth run(Attempt attempt) {
    reporter.start(attempt);
    if (workerContext.replyChannel().isWithdrawn(attempt.id())) {
      reporter.end(AttemptFailures.WITHDRAWN);
      return WorkerHealth.HEALTHY;
    }
    ScratchFolder scratch = new ScratchFolder(scratchArea);
    reporter.runAfterTermination(scratch::remove);
    AttemptOutcome outcome;
    WorkerHealth health = WorkerHealth.HEALTHY;
    try {
      PreparedTask task = prepare(attempt);
      outcome = call(attempt, task.code(), task.arguments(), scratch);
      // In a gang, the leader does this.
      if (attempt.replaced().isPresent() && rankPosition.gang().isEmpty()) {
        outcome = attempt.replaced().get().replaceFilesBy(outcome);
      }
    } catch (Throwable thrown) {
      if (thrown instanceof OutOfMemoryError) {
        memoryReserve.set(null);
      }
      outcome = AttemptFailures.ofThrowable(thrown, attempt.resources());
      standardStreams.printStackTrace(thrown, SecretValues.of(attempt.resources()));
      health = healthAfter(thrown);
    }
    standardStreams.reset();
    Thread.interrupted();
    scratch.remove();
    // In a gang, the leader does this.
    if (outcome instanceof AttemptOutcome.Failed failure
        && rankPosition.gang().isEmpty()
        && workerContext.preemption().isConfirmed()) {
      outcome = PreemptionMonitor.asPreempted(failure);
      health = WorkerHealth.PREEMPTED;
    }
    reporter.end(outcome);
    return health;
  }

  private static WorkerHealth healthAfter(Throwable thrown) {
    // After an Error the JVM cannot be trusted: a class whose initializer failed stays unusable.
    if (thrown instanceof Error && !(thrown instanceof AssertionError)) {
      return WorkerHealth.UNUSABLE;
    }
    return thrown instanceof ShellException shell && shell.exitStatus() == KILLED_STATUS
        ? WorkerHealth.COMMAND_KILLED
        : WorkerHealth.HEALTHY;
  }

  private PreparedTask prepare(Attempt attempt) {
    SharedAttemptData setup = attempt.setup();
    PreparedTask task = tasks.get(setup.task());
    if (task == null) {
      SecretValues.of(attempt.resources()).requirePresent();
      Task declared = graph.task(TaskVariantFactory.declaredName(setup.task()));
      task = new PreparedTask(definition.code(declared.name()), new CallArguments(declared, setup));
      createRunDirFolders(declared);
      tasks.put(setup.task(), task);
    }
    return task;
  }

  private void createRunDirFolders(Task task) {
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromRunDir dir && !dir.folder().isEmpty()) {
        FileOperations.createFolders(config.folder().runDir().resolve(dir.folder()));
      }
    }
  }

  private <T> AttemptOutcome call(
      Attempt attempt, TaskCode<T> code, CallArguments arguments, ScratchFolder scratch)
      throws Throwable {

    try (AttemptWatchdog watchdog = new AttemptWatchdog(attempt, reporter, timer)) {
      CallFileChangeCheck files =
          new CallFileChangeCheck(
              workerContext.stamper(), attempt.id().task(), arguments.filesToWatch(attempt));
      Optional<GangSize> gangToLead =
          rankPosition.gang().isPresent() ? Optional.empty() : attempt.resources().gang();
      if (gangToLead.isEmpty()) {
        attempt.setup().heartbeatTimeout().ifPresent(watchdog::expectHeartbeats);
      }
      if (attempt.candidate().isPresent()
          && code.verifier()
              .orElseThrow()
              .accepts(ValueReader.read(code.returns(), attempt.candidate().get()))) {
        return new AttemptOutcome.Succeeded(
            attempt.key(), attempt.candidate().get(), ReuseScope.NEVER, false, MillisClock.now());
      }
      if (gangToLead.isPresent()) {
        return leadGang(attempt, gangToLead.get());
      }
      AttemptContext context =
          new AttemptContext(attempt, arguments, watchdog, scratch, workerContext);
      Object result = null;
      try {
        result = code.invoker().invoke(arguments.valuesFor(attempt), context);
      } catch (Throwable thrown) {
        if (thrown instanceof OutOfMemoryError || context.close().isEmpty()) {
          throw thrown;
        }
      }
      watchdog.expectNoMoreHeartbeats();
      // An interrupt that the task left set would break the reading of files below.
      Thread.interrupted();
      // Flush before the result's files are stamped.
      workerContext.onceValues().flushAll();
      return files.relateToInputs(
          new ReturnValueHandler(attempt, arguments.task(), context, workerContext)
              .toOutcome(result, code.returns(), files));
    }
  }

  private AttemptOutcome leadGang(Attempt attempt, GangSize gang)
      throws IOException, InterruptedException {
    AttemptOutcome outcome =
        new GangLeader(config, attempt, reporter, workerContext.preemption()).lead(gang);
    if (outcome instanceof AttemptOutcome.Failed failure) {
      reporter.abort(attempt.id(), failure);
    }
    return outcome;
  }
}
