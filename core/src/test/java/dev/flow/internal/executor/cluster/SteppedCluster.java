package dev.flow.internal.executor.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.DispatcherStartReason;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.RunId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.CallAncestry;
import dev.flow.internal.protocol.FileWorkQueue;
import dev.flow.internal.protocol.FrameWriter;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.protocol.SharedAttemptData;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.software.CommandSetupScripts;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Caching;
import dev.flow.spi.Calling;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A cluster executor with a clock and a scheduler that a test controls. The test also acts as the
 * workers, through the real work queue and real result files.
 */
final class SteppedCluster {
  static final Duration GRACE = Duration.ofSeconds(60);
  static final Duration KILL_WAIT = Duration.ofSeconds(10);
  private static final String TASK = "align";

  final ScriptedScheduler scheduler;
  final List<Report> reports = new ArrayList<>();
  ClusterExecutor executor;
  private final RunFolder folder;
  private final Plan plan;
  private Instant now = Instant.parse("2026-01-01T00:00:00Z");
  private int epoch = 1;
  private int planEpoch = 1;

  /** Creates an executor for a run whose only task has these options. */
  SteppedCluster(Path runDir, Map<String, String> options) {
    Caching caching = new Caching(true, "w", "", "", true, List.of(), Optional.empty(), false);
    Task task =
        new Task(
            TASK,
            Task.Kind.ZIP,
            "int",
            List.of(),
            List.of(),
            false,
            1,
            caching,
            options,
            List.of(),
            Calling.NONE);
    this.folder = new RunFolder(runDir, new RunId("w-20260101-abcd"));
    this.plan =
        new Plan(
            now,
            new Graph("w", "", List.of(task)),
            new Plan.Code("WFlow", List.of(), Map.of()),
            Map.of(),
            Settings.NONE,
            runDir,
            new Plan.Policy(false, List.of(), true, List.of()));
    this.scheduler = new ScriptedScheduler(plan.settings());
    FileOperations.createFolders(folder.results());
    this.executor = newExecutor(DispatcherStartReason.Kind.SUBMIT);
  }

  static AttemptId id(int index) {
    return new AttemptId(TASK, index, 1);
  }

  /** Submits the first attempt of each of these calls, and steps once. */
  void submit(int... indices) {
    TaskOptions options = plan.settings().optionsOf(plan.graph().task(TASK));
    SharedAttemptData setup =
        new SharedAttemptData(TASK, List.of(), options, CommandSetupScripts.NONE);
    executor.submit(
        IntStream.of(indices)
            .mapToObj(
                index ->
                    new Attempt(
                        id(index),
                        keyOf(index),
                        setup,
                        List.of(),
                        options.resources(),
                        now,
                        Optional.empty(),
                        CallAncestry.NONE,
                        ReuseConditions.NONE,
                        0,
                        Optional.empty(),
                        List.of()))
            .toList());
    step();
  }

  /** Lets enough time pass for a poll to be due, and steps once. */
  void step() {
    stepAfter(Duration.ofSeconds(1));
  }

  void stepAfter(Duration time) {
    now = now.plus(time);
    executor.step();
  }

  /** Replaces the executor, as when its dispatcher has died and another takes over. */
  void takeOver() {
    epoch++;
    reports.clear();
    executor = newExecutor(DispatcherStartReason.Kind.TAKEOVER);
  }

  /** Replaces the executor, as when its dispatcher has died and the user retries the run. */
  void retry() {
    planEpoch = ++epoch;
    reports.clear();
    executor = newExecutor(DispatcherStartReason.Kind.RETRY);
  }

  /** Counts the batches that workers could claim, in all work queues. */
  long offeredBatchCount() {
    return FileOperations.list(folder.workQueues()).stream()
        .mapToLong(queue -> new FileWorkQueue(queue).offeredBatches().size())
        .sum();
  }

  /** Starts the oldest allocation in the queue, whose worker claims a batch and starts a call. */
  String startWorker() {
    String allocation = scheduler.allocations().get(0);
    scheduler.setPhase(allocation, new JobStatus.Running());
    startNextCall(allocation);
    return allocation;
  }

  void startNextCall(String allocation) {
    FileWorkQueue.Claim claim = claim(allocation);
    write(allocation, new Report.Claimed(claim.batch()));
    write(
        allocation,
        new Report.Started(
            workQueue().read(claim).get(0).id(),
            new AttemptStart(allocation, "node1", now, Duration.ZERO, 0)));
  }

  private FileWorkQueue.Claim claim(String allocation) {
    FileWorkQueue.Claim claim =
        new FileWorkQueue.Claim(Collections.min(workQueue().offeredBatches()), allocation);
    assertThat(workQueue().claim(claim)).isTrue();
    return claim;
  }

  void succeed(String allocation, int index) {
    write(
        allocation,
        new Report.Ended(
            id(index),
            new AttemptOutcome.Succeeded(
                keyOf(index), Value.NULL, ReuseScope.ANYWHERE, true, now)));
  }

  void write(String allocation, Report report) {
    FrameWriter frames = new FrameWriter();
    ReportCodec.encode(report, frames);
    try (OutputStream out =
        Files.newOutputStream(
            folder.result(allocation), StandardOpenOption.CREATE, StandardOpenOption.APPEND)) {
      frames.copyTo(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  FileWorkQueue workQueue() {
    return new FileWorkQueue(FileOperations.list(folder.workQueues()).get(0));
  }

  /** How attempts have ended so far, each as its call's index and its cause or "ok". */
  List<String> outcomes() {
    return reports.stream()
        .filter(Report.Ended.class::isInstance)
        .map(Report.Ended.class::cast)
        .map(
            ended ->
                ended.id().index()
                    + " "
                    + (ended.outcome() instanceof AttemptOutcome.Failed failed
                        ? failed.cause()
                        : "ok"))
        .toList();
  }

  private static Digest keyOf(int index) {
    return Digest.builder().add(index).build();
  }

  private ClusterExecutor newExecutor(DispatcherStartReason.Kind kind) {
    WorkerConfig config =
        new WorkerConfig(
            folder,
            plan.code().definition(),
            ValueLimits.of(plan.settings()),
            new DiskFileStamper.Rules(
                folder.runDir(),
                plan.workingDir(),
                plan.settings().get(SettingKeys.DIGEST_LIMIT),
                List.of()),
            GRACE,
            Duration.ZERO,
            KILL_WAIT,
            Optional.empty(),
            Optional.empty());
    return new ClusterExecutor(
        new ExecutorContext(
            plan,
            epoch,
            new DispatcherStartReason(kind, planEpoch),
            config,
            Map.of(),
            reports::addAll),
        scheduler,
        () -> now);
  }
}
