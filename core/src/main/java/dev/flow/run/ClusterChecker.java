package dev.flow.run;

import dev.flow.internal.executor.cluster.ClusterExecutor;
import dev.flow.internal.executor.cluster.NodeProbe;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.process.JvmOutput;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.settings.DispatchOptions;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.text.Durations;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;

/** Checks a cluster's scheduler, and checks one of its nodes by running a probe job. */
final class ClusterChecker {
  private static final String SCHEDULER = "scheduler";
  private static final String PROBE = "probe job";

  private final Scheduler scheduler;
  private final Settings settings;
  private final DispatchOptions dispatch;
  private final Consumer<Diagnosis> diagnoses;

  ClusterChecker(Scheduler scheduler, Settings settings, Consumer<Diagnosis> diagnoses) {
    this.scheduler = scheduler;
    this.settings = settings;
    this.dispatch = DispatchOptions.of(settings, scheduler.dialect().kind());
    this.diagnoses = diagnoses;
  }

  /** Checks the scheduler, and returns whether it works well enough to submit the probe job. */
  boolean checkScheduler() {
    String title = scheduler.dialect().displayName();
    Optional<String> problem =
        scheduler
            .unavailableReason()
            .or(
                () ->
                    scheduler.rejectionReason(
                        "defaults", settings.defaults().resources(), Optional.empty()))
            .or(() -> scheduler.rejectionReason("dispatch", dispatch.resources(), Optional.empty()))
            .or(
                () ->
                    scheduler.poll().isPresent()
                        ? Optional.empty()
                        : Optional.of(
                            "%s does not list its queue. See what %s says by hand, or raise executor.command_timeout."
                                .formatted(title, scheduler.dialect().queueProgram())));
    report(SCHEDULER, problem, Diagnosis.Level.PROBLEM, title + " answers");
    if (problem.isEmpty()) {
      checkLimits(scheduler.limits());
    }
    return problem.isEmpty();
  }

  private void checkLimits(QueueLimits limits) {
    Optional<Integer> configuredMax = settings.find(SettingKeys.MAX_SUBMIT_JOBS);
    report(
        "limits",
        limits
            .maxJobs()
            .filter(
                maxJobs ->
                    configuredMax.orElse(ClusterExecutor.DEFAULT_MAX_PENDING_INDICES) > maxJobs)
            .map(
                maxJobs ->
                    "the queue holds %d jobs at most, which one task can fill. Leave room for others with %s = %d."
                        .formatted(
                            maxJobs, SettingKeys.MAX_SUBMIT_JOBS.name(), Math.max(1, maxJobs / 2))),
        Diagnosis.Level.WARNING,
        "arrays of up to %d%s"
            .formatted(
                limits.maxArraySize(),
                configuredMax
                    .or(limits::maxJobs)
                    .map(", and %d jobs in the queue"::formatted)
                    .orElse("")));
  }

  void checkNode(Path scratch, Path workingDir, Duration timeout) {
    NodeProbe.ProbeResult finding =
        new NodeProbe(scheduler, settings, dispatch.resources(), scratch).run(workingDir, timeout);
    if (finding instanceof NodeProbe.Ran ran) {
      checkProbeResult(ran, workingDir);
    } else {
      diagnoses.accept(
          new Diagnosis(PROBE, Diagnosis.Level.PROBLEM, explain(finding, scratch, timeout)));
    }
  }

  private static String explain(NodeProbe.ProbeResult finding, Path scratch, Duration timeout) {
    if (finding instanceof NodeProbe.Refused refused) {
      return refused.reason();
    } else if (finding instanceof NodeProbe.SetupFailed failed) {
      return "it did not get past executor.setup: " + failed.log();
    } else if (finding instanceof NodeProbe.TimedOut late) {
      return "it had not finished after %s%s. Wait longer with --timeout, or choose a faster dispatch.queue."
          .formatted(
              Durations.format(timeout),
              late.delayReason().map(" (waiting: %s)"::formatted).orElse(""));
    }
    return "its node does not share %s. Choose a folder on a shared file system with %s."
        .formatted(scratch.getParent(), SettingKeys.RUN_DIR.name());
  }

  private void checkProbeResult(NodeProbe.Ran node, Path workingDir) {
    report(
        PROBE,
        Optional.of(
                "%s does not see %s, where tasks would run. Submit from a shared folder."
                    .formatted(node.host(), workingDir))
            .filter(any -> !node.seesWorkingDir()),
        Diagnosis.Level.PROBLEM,
        "ran on %s, which shares the run directory and this folder".formatted(node.host()));

    String java = settings.find(SettingKeys.JAVA).orElseGet(WorkerCommand::currentJava);
    int needed = Runtime.version().feature();
    report(
        "node's java",
        node.javaError()
            .flatMap(words -> JvmOutput.startFailureIn(words).map(why -> why + ": " + words))
            .or(
                () ->
                    Optional.of(
                        "%s %s there. Name one of version %d or later with executor.java, and load it with executor.setup if need be."
                            .formatted(
                                java,
                                node.javaVersion()
                                    .map("is version %d"::formatted)
                                    .orElse("does not run"),
                                needed)))
            .filter(any -> node.javaVersion().orElse(0) < needed),
        Diagnosis.Level.PROBLEM,
        "%s is version %d".formatted(java, node.javaVersion().orElse(0)));

    DispatchOptions.Mode mode = dispatch.mode();
    report(
        "node's submits",
        node.submitError()
            .filter(any -> mode != DispatchOptions.Mode.PROCESS)
            .map(
                "the node cannot submit jobs (%s), so no job could dispatch a run. Set dispatch.mode = \"process\"."
                    ::formatted),
        mode == DispatchOptions.Mode.JOB ? Diagnosis.Level.PROBLEM : Diagnosis.Level.WARNING,
        node.submitError().isPresent()
            ? "it cannot submit jobs, and need not"
            : "it can submit jobs, so every dispatch.mode works");

    Optional<String> chosen =
        settings.find(SettingKeys.CONTAINER_RUNTIME).map(ContainerSettings.Engine::program);
    boolean lacking =
        chosen
            .map(program -> !node.containerPrograms().contains(program))
            .orElse(
                settings.defaults().container().isPresent() && node.containerPrograms().isEmpty());
    report(
        "node's containers",
        Optional.of(
                "it has no %s on PATH. Load one with executor.setup, or change container.runtime."
                    .formatted(chosen.orElse("container runtime")))
            .filter(any -> lacking),
        Diagnosis.Level.PROBLEM,
        node.containerPrograms().isEmpty()
            ? "it has no runtime"
            : "it has " + String.join(", ", node.containerPrograms()));
  }

  private void report(
      String subject, Optional<String> problem, Diagnosis.Level level, String okMessage) {
    diagnoses.accept(
        new Diagnosis(
            subject, problem.isPresent() ? level : Diagnosis.Level.OK, problem.orElse(okMessage)));
  }
}
