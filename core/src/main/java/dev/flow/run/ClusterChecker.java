package dev.flow.run;

import dev.flow.internal.executor.cluster.ClusterExecutor;
import dev.flow.internal.executor.cluster.NodeProbe;
import dev.flow.internal.executor.scheduler.QueueLimits;
import dev.flow.internal.executor.scheduler.Scheduler;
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
  boolean examineScheduler() {
    String title = scheduler.dialect().title();
    Optional<String> problem =
        scheduler
            .obstacle()
            .or(
                () ->
                    scheduler.refusal(
                        "defaults", settings.defaults().resources(), Optional.empty()))
            .or(() -> scheduler.refusal("dispatch", dispatch.resources(), Optional.empty()))
            .or(
                () ->
                    scheduler.poll().isPresent()
                        ? Optional.empty()
                        : Optional.of(
                            "%s does not list its queue. See what %s says by hand, or raise executor.command_timeout."
                                .formatted(title, scheduler.dialect().queueProgram())));
    check(SCHEDULER, problem, Diagnosis.Level.PROBLEM, title + " answers");
    if (problem.isEmpty()) {
      examineLimits(scheduler.limits());
    }
    return problem.isEmpty();
  }

  private void examineLimits(QueueLimits limits) {
    Optional<Integer> own = settings.find(SettingKeys.MAX_SUBMIT_JOBS);
    check(
        "limits",
        limits
            .mostJobs()
            .filter(most -> own.orElse(ClusterExecutor.USUAL_QUEUE_LENGTH) > most)
            .map(
                most ->
                    "the queue holds %d jobs at most, which one task can fill. Leave room for others with %s = %d."
                        .formatted(
                            most, SettingKeys.MAX_SUBMIT_JOBS.name(), Math.max(1, most / 2))),
        Diagnosis.Level.WARNING,
        "arrays of up to %d%s"
            .formatted(
                limits.largestArray(),
                own.or(limits::mostJobs).map(", and %d jobs in the queue"::formatted).orElse("")));
  }

  void examineNode(Path scratch, Path workingDir, Duration timeout) {
    NodeProbe.Finding finding =
        new NodeProbe(scheduler, settings, dispatch.resources(), scratch).run(workingDir, timeout);
    if (finding instanceof NodeProbe.Ran ran) {
      examine(ran, workingDir);
    } else {
      diagnoses.accept(
          new Diagnosis(PROBE, Diagnosis.Level.PROBLEM, explain(finding, scratch, timeout)));
    }
  }

  private static String explain(NodeProbe.Finding finding, Path scratch, Duration timeout) {
    if (finding instanceof NodeProbe.Refused refused) {
      return refused.why();
    } else if (finding instanceof NodeProbe.SetupFailed failed) {
      return "it did not get past executor.setup: " + failed.log();
    } else if (finding instanceof NodeProbe.Late late) {
      return "it had not finished after %s%s. Wait longer with --timeout, or choose a faster dispatch.queue."
          .formatted(
              Durations.format(timeout), late.delay().map(" (waiting: %s)"::formatted).orElse(""));
    }
    return "its node does not share %s. Choose a folder on a shared file system with %s."
        .formatted(scratch.getParent(), SettingKeys.RUN_DIR.name());
  }

  private void examine(NodeProbe.Ran node, Path workingDir) {
    check(
        PROBE,
        Optional.of(
                "%s does not see %s, where tasks would run. Submit from a shared folder."
                    .formatted(node.host(), workingDir))
            .filter(any -> !node.seesWorkingDir()),
        Diagnosis.Level.PROBLEM,
        "ran on %s, which shares the run directory and this folder".formatted(node.host()));

    String java = settings.find(SettingKeys.JAVA).orElseGet(WorkerCommand::ownJava);
    int needed = Runtime.version().feature();
    check(
        "node's java",
        Optional.of(
                "%s %s there. Name one of version %d or later with executor.java, and load it with executor.setup if need be."
                    .formatted(
                        java,
                        node.java().map("is version %d"::formatted).orElse("does not run"),
                        needed))
            .filter(any -> node.java().orElse(0) < needed),
        Diagnosis.Level.PROBLEM,
        "%s is version %d".formatted(java, node.java().orElse(0)));

    DispatchOptions.Mode mode = dispatch.mode();
    check(
        "node's submits",
        node.submitRefusal()
            .filter(any -> mode != DispatchOptions.Mode.PROCESS)
            .map(
                "the node cannot submit jobs (%s), so no job could dispatch a run. Set dispatch.mode = \"process\"."
                    ::formatted),
        mode == DispatchOptions.Mode.JOB ? Diagnosis.Level.PROBLEM : Diagnosis.Level.WARNING,
        node.submitRefusal().isPresent()
            ? "it cannot submit jobs, and need not"
            : "it can submit jobs, so every dispatch.mode works");

    Optional<String> chosen =
        settings.find(SettingKeys.CONTAINER_RUNTIME).map(ContainerSettings.Engine::program);
    boolean lacking =
        chosen
            .map(program -> !node.containerPrograms().contains(program))
            .orElse(
                settings.defaults().container().isPresent() && node.containerPrograms().isEmpty());
    check(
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

  private void check(
      String subject, Optional<String> trouble, Diagnosis.Level level, String otherwise) {
    diagnoses.accept(
        new Diagnosis(
            subject, trouble.isPresent() ? level : Diagnosis.Level.OK, trouble.orElse(otherwise)));
  }
}
