package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.alert.AlertDeliveryLoop;
import dev.flow.internal.process.LaunchNames;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.code.SqliteLibrary;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.Warnings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;

/**
 * Runs a dispatcher in its own process or cluster job, which outlives the command that started it.
 */
public final class DetachedDispatcher {

  private static final Duration POLL_INTERVAL = Duration.ofMillis(500);
  private static final int MAX_EARLY_DEATHS = 5;

  private DetachedDispatcher() {}

  /** Starts a dispatcher process from the run's code snapshot, and hands the lease over to it. */
  static void spawn(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    List<String> javaArguments = new ArrayList<>(List.of("-Xms128m", "-Xmn64m"));
    javaArguments.addAll(arguments(folder, plan, Integer.toString(lease.epoch())));
    lease.handOver(DetachedJvm.start("dispatcher", folder, host, javaArguments));
  }

  /**
   * Returns the arguments of the {@code java} command that starts a dispatcher.
   *
   * @param epochOrJobToken the epoch of the lease that is handed over to a process, or the token of
   *     a dispatch job
   */
  static List<String> arguments(RunFolder folder, Plan plan, String epochOrJobToken) {
    List<String> javaArguments = new ArrayList<>(DispatcherJvmOptions.ofDispatcher(plan, folder));
    javaArguments.addAll(
        List.of(
            "-cp",
            plan.code().classPath(folder),
            LaunchNames.DISPATCHER,
            folder.root().toString(),
            epochOrJobToken));
    return javaArguments;
  }

  /**
   * Dispatches a run in this process. See {@link #arguments} for the meaning of {@code
   * epochOrJobToken}.
   */
  public static void run(RunFolder folder, String epochOrJobToken) {
    HostEnvironment host = HostEnvironment.ofThisProcess(Warnings::print);
    SqliteLibrary.setFallbackFolder(folder.code());
    if (Character.isDigit(epochOrJobToken.charAt(0))) {
      try (Lease lease = Lease.resume(folder, Integer.parseInt(epochOrJobToken))) {
        DispatcherSession.dispatch(folder, RunReader.read(folder).plan(), lease, host, entry -> {});
      }
    } else {
      awaitLeaseAndTakeOver(folder, host, epochOrJobToken);
    }
  }

  /**
   * Waits in a dispatch job for the lease, then takes over the run. If the lease holder is alive,
   * it will eventually cancel this job.
   */
  private static void awaitLeaseAndTakeOver(RunFolder folder, HostEnvironment host, String token) {
    Optional<DispatcherTimeLimit> timeLimit =
        jobsIfStillNeeded(folder, host)
            .map(jobs -> DispatcherTimeLimit.ofJob(token, jobs.options()));
    while (timeLimit.isPresent()
        && !timeLimit.get().isExpired()
        && jobsIfStillNeeded(folder, host).isPresent()) {
      Optional<Lease> taken = Lease.acquire(folder);
      if (taken.isPresent()) {
        try (Lease lease = taken.get()) {
          jobsIfStillNeeded(folder, host)
              .ifPresent(jobs -> takeOver(folder, host, lease, jobs, timeLimit.get()));
        }
        // Deliver here, because a delivery process that this job started may be killed with it.
        AlertDeliveryLoop.deliver(folder, host.environment(), host.warnings());
        return;
      }
      LockSupport.parkNanos(POLL_INTERVAL.toNanos());
    }
  }

  private static void takeOver(
      RunFolder folder,
      HostEnvironment host,
      Lease lease,
      DispatcherJobs jobs,
      DispatcherTimeLimit timeLimit) {
    if (lease.earlyDeathsBefore() >= MAX_EARLY_DEATHS) {
      jobs.cancelAndAwaitAllBut(timeLimit.jobToken().stream().toList());
      throw new FlowException(
          "%d dispatchers in a row have died within a minute. If it was for memory, raise dispatch.mem."
              .formatted(MAX_EARLY_DEATHS));
    }
    DispatcherSession.dispatchInJob(folder, RunReader.read(folder).plan(), lease, host, timeLimit);
  }

  /**
   * Returns the run's dispatch jobs, or empty once the run has ended or has been retried with
   * settings that use none.
   */
  private static Optional<DispatcherJobs> jobsIfStillNeeded(
      RunFolder folder, HostEnvironment host) {
    RunRecord run = RunReader.read(folder);
    return run.state() == RunState.RUNNING
        ? DispatcherJobs.of(folder, run.plan(), host)
        : Optional.empty();
  }
}
