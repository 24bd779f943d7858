package dev.flow.internal.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.flow.Cause;
import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.process.JvmOutput;
import dev.flow.internal.process.LaunchNames;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.code.ClassPaths;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.ExternalValueParser;
import dev.flow.internal.value.RowTypeCodec;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Task;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Starts a run's child runs, restarts those that stall, and records the outcome of each when it
 * ends. Each child run has its own dispatcher. These steps can be slow, so they run on a background
 * thread.
 */
final class ChildRunSupervisor implements AutoCloseable {

  private static final Duration POLL_INTERVAL = Duration.ofMillis(250);
  private static final int POLLS_PER_LIVENESS_CHECK = 20;
  private static final int MAX_RESTARTS = 5;
  private static final int MAX_ERROR_LENGTH = 4000;

  private final RunFolder folder;
  private final Plan plan;
  private final HostEnvironment host;
  private final ExternalInbox inbox;
  private final ScheduledThreadPoolExecutor thread = new ScheduledThreadPoolExecutor(1);
  private final Set<Digest> known = ConcurrentHashMap.newKeySet();
  // Only the background thread uses these. The first map holds each queued run's isNew flag, and
  // the second how often each running one was restarted.
  private final Map<Digest, Boolean> queued = new LinkedHashMap<>();
  private final Map<Digest, Integer> restartsByRunningChild = new HashMap<>();
  private long pollCount;
  private volatile @Nullable Throwable failure;

  ChildRunSupervisor(RunFolder folder, Plan plan, HostEnvironment host) {
    this.folder = folder;
    this.plan = plan;
    this.host = host;
    this.inbox = new ExternalInbox(folder);
  }

  /** Cancels all child runs of {@code parent}. */
  static void cancelAll(RunFolder parent, HostEnvironment host) {
    parent.allChildRuns().forEach(child -> RunCanceller.cancelRun(child, host));
  }

  /**
   * Queues a child run to be started and monitored.
   *
   * @param isNew whether to retry the child run if it exists already and has failed or was
   *     cancelled
   */
  void add(Digest id, boolean isNew) {
    if (known.isEmpty()) {
      Future<?> unused =
          thread.scheduleWithFixedDelay(
              recordingFailure(this::poll), 0, POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }
    known.add(id);
    thread.execute(() -> queued.put(id, isNew));
  }

  void cancel(Digest id) {
    if (known.contains(id)) {
      thread.execute(
          recordingFailure(
              () ->
                  runOrFailChild(
                      id,
                      () -> {
                        forget(id);
                        folder.childRun(id).ifPresent(child -> RunCanceller.cancelRun(child, host));
                      })));
    }
  }

  @Override
  public void close() {
    thread.shutdown();
    try {
      boolean unused = thread.awaitTermination(Long.MAX_VALUE, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Throws, and so stops the dispatcher, if the background thread has failed, as when it cannot
   * write a child run's outcome. The calling task would otherwise wait forever.
   */
  void throwIfThreadFailed() {
    Throwable cause = failure;
    if (cause != null) {
      throw new FlowException(
          "cannot follow the child runs: "
              + (cause instanceof FlowException ? cause.getMessage() : cause),
          cause);
    }
  }

  private Runnable recordingFailure(Runnable work) {
    return () -> {
      try {
        work.run();
      } catch (RuntimeException | Error e) {
        failure = e;
      }
    };
  }

  private void poll() {
    boolean checkLiveness = pollCount++ % POLLS_PER_LIVENESS_CHECK == 0;
    List.copyOf(restartsByRunningChild.keySet())
        .forEach(id -> runOrFailChild(id, () -> pollChild(id, checkLiveness)));
    if (restartsByRunningChild.size() < plan.settings().get(SettingKeys.CHILD_RUNS)) {
      queued.keySet().stream().findFirst().ifPresent(id -> runOrFailChild(id, () -> start(id)));
    }
  }

  private void start(Digest id) {
    boolean isNew = requireNonNull(queued.remove(id));
    if (plan.settings().get(SettingKeys.RUN_DEPTH) == 0) {
      throw new FlowException(
          "child runs nest deeper than %s allows. Look for a run that starts itself, or raise that setting."
              .formatted(SettingKeys.RUN_DEPTH.name()));
    } else if (isNew || folder.childRun(id).isEmpty()) {
      runStarter(id);
    }
    restartsByRunningChild.put(id, 0);
  }

  /**
   * Starts or retries the child run from a separate process, because none of this run's classes may
   * be on the child's class path.
   */
  private void runStarter(Digest id) {
    List<String> arguments = new ArrayList<>(DispatcherJvmOptions.ofChildRunStarter(plan, folder));
    arguments.addAll(
        List.of(
            "-cp",
            ClassPaths.join(ClassPaths.ofFlow()),
            LaunchNames.CHILD_RUN,
            folder.root().toString(),
            id.toString()));
    ProcessBuilder starter =
        ProcessBuilders.builder(JvmLaunch.command(arguments), host.environment())
            .directory(plan.workingDir().toFile())
            .redirectErrorStream(true);
    try {
      Process process = starter.start();
      String output =
          JvmOutput.withoutNotices(new String(process.getInputStream().readAllBytes(), UTF_8))
              .strip();
      if (process.onExit().join().exitValue() != 0) {
        throw new FlowException(output.substring(0, Math.min(output.length(), MAX_ERROR_LENGTH)));
      }
      output.lines().forEach(host.warnings());
    } catch (IOException e) {
      throw new FlowException("cannot start it: %s.".formatted(e.getMessage()), e);
    }
  }

  private void pollChild(Digest id, boolean checkLiveness) {
    RunFolder child =
        folder
            .childRun(id)
            .orElseThrow(() -> new FlowException(folder.childRunDir(id) + " is gone."));
    RunState state = RunReader.readEntry(child).state();
    if (state != RunState.RUNNING) {
      recordOutcome(
          id, state == RunState.SUCCEEDED ? resultOf(id, child) : failureOf(child, state));
    } else if (checkLiveness
        && new DispatcherLiveness(child, host).currentStatus().state() == RunState.STALLED) {
      if (restartsByRunningChild.merge(id, 1, Integer::sum) > MAX_RESTARTS) {
        throw new FlowException(
            "it keeps stalling. See flow status %s."
                .formatted(ShellQuoting.quote(child.root().toString())));
      }
      DispatcherLauncher.launchIfAbsent(child, host, () -> {});
    }
  }

  private CallOutcome resultOf(Digest id, RunFolder child) {
    ExternalRequest.StartRun request = (ExternalRequest.StartRun) inbox.requestOf(id).orElseThrow();
    Value value = Value.ofText(child.id().text());
    if (request.run().task().isPresent()) {
      try (RunReader reader = RunReader.open(child)) {
        RunRecord run = reader.run();
        Task task =
            TaskVariantFactory.resultTaskFor(run.plan().graph(), request.run().task().get());
        if (run.tasks().stream()
            .noneMatch(
                each -> each.name().equals(task.name()) && each.state() == State.SUCCEEDED)) {
          return failureOf(child, RunState.SUCCEEDED);
        }
        value =
            ExternalValueParser.ofJson(
                RowTypeCodec.read(request.shape()),
                ValueTransforms.plain(reader.valueOf(task)).toString(),
                plan.workingDir());
      } catch (IllegalArgumentException e) {
        throw new FlowException(
            "the result of %s does not fit the class that was given for it: %s."
                .formatted(request.run().task().get(), e.getMessage()),
            e);
      }
    }
    return new AttemptOutcome.Succeeded(id, value, ReuseScope.THIS_RUN, true, Instant.now());
  }

  /**
   * Builds the failure of a child run, with the cause and exception type of its first failed call.
   */
  private static AttemptOutcome.Failed failureOf(RunFolder child, RunState state) {
    String advice = "\nSee flow status %s.".formatted(child.id());
    try (RunReader reader = RunReader.open(child)) {
      for (TaskRecord task : reader.run().tasks()) {
        for (CallRecord call :
            task.state() == State.FAILED
                ? reader.failures(task.name(), 1)
                : List.<CallRecord>of()) {
          AttemptOutcome.Failed failure = (AttemptOutcome.Failed) call.outcome();
          return failure.withMessage(
              "in %s: %s%s".formatted(task.name(), failure.message(), advice));
        }
      }
    }
    return AttemptOutcome.Failed.of(
        Cause.REJECTED, "it has ended as %s, without the result.%s".formatted(state, advice));
  }

  private void runOrFailChild(Digest id, Runnable step) {
    try {
      step.run();
    } catch (RuntimeException e) {
      recordOutcome(
          id,
          AttemptOutcome.Failed.of(
              Cause.REJECTED,
              e instanceof FlowException ? String.valueOf(e.getMessage()) : e.toString()));
    }
  }

  private void recordOutcome(Digest id, CallOutcome outcome) {
    forget(id);
    if (outcome instanceof AttemptOutcome.Failed failure) {
      host.warnings()
          .accept("a child run has failed: " + failure.message().lines().findFirst().orElse(""));
    }
    inbox.complete(id, outcome);
    inbox.sendNotification(new ExternalInbox.Notification(id, false));
  }

  private void forget(Digest id) {
    queued.remove(id);
    restartsByRunningChild.remove(id);
  }
}
