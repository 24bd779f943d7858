package dev.flow.internal.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.executor.cluster.JobNames;
import dev.flow.internal.executor.cluster.JobScript;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.process.SetupScript;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.settings.DispatchOptions;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;

/**
 * Submits, postpones and cancels one run's dispatch jobs: the cluster jobs that run its dispatcher
 * or are queued to take over.
 */
final class DispatcherJobs {
  private static final String KIND = "dispatch";
  private static final Duration CANCEL_TIMEOUT = Duration.ofSeconds(20);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(100);

  private static final int MAX_JOB_ID_BYTES = 1000;

  private final RunFolder folder;
  private final Plan plan;
  private final DispatchOptions options;
  private final Scheduler scheduler;

  private DispatcherJobs(
      RunFolder folder, Plan plan, DispatchOptions options, HostEnvironment host) {
    this.folder = folder;
    this.plan = plan;
    this.options = options;
    this.scheduler =
        SchedulerFactory.of(options.executor(), plan.settings(), host.environment()).orElseThrow();
  }

  /** Returns empty if the plan uses no dispatch jobs. */
  static Optional<DispatcherJobs> of(RunFolder folder, Plan plan, HostEnvironment host) {
    return DispatchOptions.of(plan.settings(), plan.graph())
        .filter(options -> options.mode() != DispatchOptions.Mode.PROCESS)
        .map(options -> new DispatcherJobs(folder, plan, options, host));
  }

  DispatchOptions options() {
    return options;
  }

  /**
   * Submits a dispatch job that starts as soon as possible.
   *
   * @throws FlowException if the job could not be queued
   */
  void launch(Lease lease) {
    String token = token(lease, 0);
    Optional<String> submitError = submit(token, Duration.ZERO).errorMessage();
    if (submitError.isPresent()
        && pollJobs().orElse(List.of()).stream()
            .noneMatch(job -> job.jobName().equals(nameOf(token)))) {
      throw new FlowException(
          "cannot queue the dispatch job: %s Then go on with flow retry %s."
              .formatted(submitError.get().replaceFirst("\\.?$", "."), folder.id()));
    }
  }

  /**
   * Describes the dispatch job that will take over the run, or says that the scheduler did not
   * answer. Either way the run is not stalled, although nobody holds its lease. Returns empty if
   * there is no such job, or if this host cannot use the scheduler.
   */
  Optional<String> describePendingJob() {
    if (scheduler.unavailableReason().isPresent()) {
      return Optional.empty();
    }
    return pollJobs()
        .map(
            jobs ->
                jobs.stream()
                    .filter(JobStatus::isAlive)
                    .findFirst()
                    .map(
                        job ->
                            "%s job %s is to dispatch it%s"
                                .formatted(
                                    scheduler.dialect().displayName(),
                                    job.jobId(),
                                    job.delayReason().map(" (waiting: %s)"::formatted).orElse(""))))
        .orElse(
            Optional.of(
                scheduler.dialect().displayName()
                    + " does not say whether a job is to dispatch it"));
  }

  static String token(Lease lease, int sequence) {
    return JobNames.token(KIND, lease.epoch(), sequence);
  }

  SubmitResult submit(String token, Duration delay) {
    SubmitResult result = scheduler.submit(request(token, delay));
    if (result instanceof SubmitResult.Accepted accepted) {
      FileOperations.writeAtomically(
          folder.dispatchJobFile(), out -> out.write(accepted.jobId().getBytes(UTF_8)));
    }
    return result;
  }

  /** Postpones the newest dispatch job, which has this token. */
  boolean postpone(String token) {
    return newestJobId()
        .filter(id -> scheduler.postpone(nameOf(token), id, options.takeoverDelay()))
        .isPresent();
  }

  /** Whether a limit on queued jobs would keep one more job out. */
  boolean isAtJobLimit() {
    return scheduler.isAtJobLimit(request(JobNames.token(KIND, 0, 0), options.takeoverDelay()));
  }

  /** Lists the user's jobs of all runs; empty if the scheduler does not answer. */
  Optional<List<JobStatus>> pollQueue() {
    return scheduler
        .poll(newestJobId().stream().map(Optional::of).toList())
        .map(jobs -> jobs.stream().filter(JobStatus::isInQueue).toList());
  }

  private Optional<String> newestJobId() {
    return Optional.of(FileOperations.tail(folder.dispatchJobFile(), MAX_JOB_ID_BYTES))
        .filter(id -> !id.isEmpty());
  }

  /**
   * Cancels all dispatch jobs except those with the given tokens. Returns true if the scheduler
   * listed none to cancel.
   */
  boolean cancelAllBut(List<String> keptTokens) {
    List<String> names = keptTokens.stream().map(this::nameOf).toList();
    Optional<List<JobStatus>> others =
        pollJobs()
            .map(jobs -> jobs.stream().filter(job -> !names.contains(job.jobName())).toList());
    others.ifPresent(scheduler::cancel);
    return others.filter(List::isEmpty).isPresent();
  }

  /**
   * Repeats {@link #cancelAllBut} until the jobs are gone or a timeout passes. A job that survives
   * exits by itself when it finds that the run has ended.
   */
  void cancelAndAwaitAllBut(List<String> keptTokens) {
    long start = System.nanoTime();
    while (scheduler.unavailableReason().isEmpty()
        && !cancelAllBut(keptTokens)
        && System.nanoTime() - start < CANCEL_TIMEOUT.toNanos()) {
      LockSupport.parkNanos(Math.max(POLL_INTERVAL.toNanos(), (System.nanoTime() - start) / 2));
    }
  }

  private Optional<List<JobStatus>> pollJobs() {
    String nameMarker = JobNames.dispatchJobMarker(folder);
    return pollQueue()
        .map(queue -> queue.stream().filter(job -> job.jobName().contains(nameMarker)).toList());
  }

  private String nameOf(String token) {
    return JobNames.ofDispatch(plan.graph().name(), folder, token);
  }

  /**
   * Builds the request for a dispatch job. All dispatch jobs write to the shared dispatcher log;
   * only the scheduler's own messages go to a separate log for each job.
   */
  private JobRequest request(String token, Duration delay) {
    Resources resources = options.resources();
    List<String> command =
        new ArrayList<>(
            List.of(plan.settings().find(SettingKeys.JAVA).orElseGet(WorkerCommand::currentJava)));
    resources.mem().map(WorkerCommand::heapOption).ifPresent(command::add);
    command.addAll(DetachedDispatcher.arguments(folder, plan, token));
    String script =
        """
        #!/bin/bash
        %sexec >>%s 2>&1 && cd %s || exit %d
        %s%s%s || exit 1
        """
            .formatted(
                scheduler.preamble(resources),
                ShellQuoting.quote(folder.dispatcherLog().toString()),
                ShellQuoting.quote(folder.root().toString()),
                JobScript.EXIT_NO_FOLDER,
                SetupScript.of(plan.settings().find(SettingKeys.SETUP).orElse(List.of())),
                JvmLaunch.prepareAndCheck(ShellQuoting.join(command)),
                JvmLaunch.PREPARED);
    return new JobRequest(
        nameOf(token),
        KIND,
        resources,
        new JobRequest.Service(delay),
        JobScript.logPrefix(folder, token),
        script);
  }
}
