package dev.flow.internal.executor.cluster;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.process.SetupScript;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.TimeLimit;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A tiny job that finds out what a node of the cluster can do. */
public final class NodeProbe {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(500);
  // Longer than anyone waits for the probe, so that the test job which the probe submits never
  // starts.
  private static final Duration TEST_JOB_DELAY = Duration.ofHours(12);
  private static final Duration TIME_LIMIT = Duration.ofMinutes(5);
  private static final String OUTPUT_PREFIX = "flow-probe ";
  private static final String DONE_KEY = "done";
  private static final int LOG_TAIL_BYTES = 20_000;
  private static final int MAX_CANCEL_TRIES = 10;

  private final Scheduler scheduler;
  private final Settings settings;
  private final Resources resources;
  private final Path folder;
  private final String name;
  private final List<Optional<String>> jobIds = new ArrayList<>();

  /** The result of a probe. */
  public sealed interface ProbeResult {}

  /** The scheduler did not accept the job. */
  public record Refused(String reason) implements ProbeResult {}

  /** The job had not finished when the timeout passed. */
  public record TimedOut(Optional<String> delayReason) implements ProbeResult {}

  /** The job ended, and none of its output is visible from this host. */
  record NoOutput() implements ProbeResult {}

  /** The job could write its log, but did not get past {@code executor.setup}. */
  public record SetupFailed(String log) implements ProbeResult {}

  /**
   * The job ran to its end.
   *
   * @param javaVersion the feature version of the node's Java; empty if Java did not run
   * @param javaError what Java or the shell said if Java did not run
   * @param submitError why the node could not submit a job; empty if it could
   */
  public record Ran(
      String host,
      boolean seesWorkingDir,
      Optional<Integer> javaVersion,
      Optional<String> javaError,
      Optional<String> submitError,
      List<String> containerPrograms)
      implements ProbeResult {}

  /** Creates a probe that works in {@code folder}, an empty folder inside the run directory. */
  public NodeProbe(Scheduler scheduler, Settings settings, Resources resources, Path folder) {
    this.scheduler = scheduler;
    this.settings = settings;
    this.resources = resources.withTime(Optional.of(new TimeLimit(Optional.of(TIME_LIMIT))));
    this.folder = folder;
    this.name = JobRequest.portableName("flow." + FileOperations.name(folder));
  }

  /** Submits the probe, waits for its result, and cancels any of its jobs that remain. */
  public ProbeResult run(Path workingDir, Duration timeout) {
    try {
      SubmitResult result = scheduler.submit(request(name, Duration.ZERO, script(workingDir)));
      return result instanceof SubmitResult.Accepted accepted
          ? awaitResult(accepted.jobId(), timeout)
          : new Refused(result.errorMessage().orElseThrow());
    } finally {
      for (int tries = 0; tries < MAX_CANCEL_TRIES && cancelJobs(); tries++) {
        LockSupport.parkNanos(POLL_INTERVAL.toNanos());
      }
    }
  }

  private JobRequest request(String jobName, Duration delay, String script) {
    return new JobRequest(
        jobName, "dispatch", resources, new JobRequest.Service(delay), logPrefix(), script);
  }

  private String script(Path workingDir) {
    return JobScript.header(scheduler, resources, logPrefix(), folder)
        + JvmLaunch.functions()
        + """
        tell() { echo "%s$1=${2//$'\\n'/; }"; }
        tell host "$HOSTNAME"
        %stell folder "$([ -d %s ] && echo seen)"
        words=$(%s %s -XshowSettings:properties -version 2>&1) || tell java-error "$(grep -v 'Picked up ' <<<"$words")"
        tell java "$(sed -n 's/.*java.specification.version = //p' <<<"$words")"
        tell containers "$(for program in %s; do command -v $program >/dev/null && printf '%%s ' $program; done)"
        submit() {
        %s
        }
        if words=$(submit 2>&1); then tell submit ok; else tell submit "$words"; fi
        tell %s yes
        """
            .formatted(
                OUTPUT_PREFIX,
                SetupScript.of(settings.find(SettingKeys.SETUP).orElse(List.of())),
                ShellQuoting.quote(workingDir.toString()),
                JvmLaunch.EXEC,
                ShellQuoting.quote(
                    settings.find(SettingKeys.JAVA).orElseGet(WorkerCommand::currentJava)),
                Stream.of(ContainerSettings.Engine.values())
                    .map(ContainerSettings.Engine::program)
                    .collect(joining(" ")),
                scheduler
                    .submitCommand(request(name + ".child", TEST_JOB_DELAY, "#!/bin/bash\ntrue\n"))
                    .toShell(),
                DONE_KEY);
  }

  private ProbeResult awaitResult(String jobId, Duration timeout) {
    long start = System.nanoTime();
    long lastAlive = start;
    jobIds.add(Optional.of(jobId));
    Optional<String> delay = Optional.empty();
    while (System.nanoTime() - start < timeout.toNanos()) {
      Optional<List<JobStatus>> statuses =
          scheduler
              .poll(jobIds)
              .map(queue -> queue.stream().filter(line -> line.jobName().equals(name)).toList());
      String log = FileOperations.tail(Path.of(logPrefix() + "0.log"), LOG_TAIL_BYTES);
      Map<String, String> values = parseValues(log);
      if (values.containsKey(DONE_KEY)) {
        return toResult(values);
      } else if (statuses.isEmpty() || statuses.get().stream().anyMatch(JobStatus::isAlive)) {
        lastAlive = System.nanoTime();
        delay =
            statuses.stream()
                .flatMap(List::stream)
                .flatMap(line -> line.delayReason().stream())
                .findFirst();
      } else if (System.nanoTime() - lastAlive > settings.get(SettingKeys.GRACE).toNanos()
          || hasFailed(statuses.get(), jobId)) {
        return values.isEmpty()
            ? new NoOutput()
            : new SetupFailed(
                log.lines().filter(line -> !line.startsWith(OUTPUT_PREFIX)).collect(joining("; ")));
      }
      LockSupport.parkNanos(Math.max(POLL_INTERVAL.toNanos(), (System.nanoTime() - start) / 10));
    }
    return new TimedOut(delay);
  }

  private boolean hasFailed(List<JobStatus> statuses, String jobId) {
    return (statuses.isEmpty() ? scheduler.history(jobId) : statuses)
        .stream()
            .flatMap(line -> line.asEnded().stream())
            .anyMatch(ended -> ended.exitStatus() != 0 || ended.terminationReason().isPresent());
  }

  private static Map<String, String> parseValues(String log) {
    return log.lines()
        .filter(line -> line.startsWith(OUTPUT_PREFIX))
        .map(line -> line.substring(OUTPUT_PREFIX.length()).split("=", 2))
        .filter(parts -> parts.length == 2)
        .collect(
            Collectors.toMap(
                parts -> parts[0], parts -> parts[1].strip(), (first, later) -> later));
  }

  private static Ran toResult(Map<String, String> values) {
    return new Ran(
        values.getOrDefault("host", ""),
        !values.getOrDefault("folder", "").isEmpty(),
        Optional.ofNullable(values.get("java"))
            .map(version -> version.replaceFirst("^1\\.", ""))
            .filter(version -> version.matches("\\d{1,4}"))
            .map(Integer::valueOf),
        Optional.ofNullable(values.get("java-error")),
        Optional.ofNullable(values.get("submit")).filter(message -> !message.equals("ok")),
        Pattern.compile(" ")
            .splitAsStream(values.getOrDefault("containers", ""))
            .filter(program -> !program.isEmpty())
            .toList());
  }

  /** Cancels the probe's jobs that are still in the queue, and returns whether there were any. */
  private boolean cancelJobs() {
    List<JobStatus> left =
        scheduler.poll(jobIds).orElse(List.of()).stream()
            .filter(line -> line.isInQueue() && line.jobName().startsWith(name))
            .toList();
    scheduler.cancel(left);
    return !left.isEmpty();
  }

  private String logPrefix() {
    return folder.resolve("probe-").toString();
  }
}
