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
  private static final int MOST_EARLY_DEATHS = 5;

  private DetachedDispatcher() {}

  /** Starts a dispatcher process from the run's code snapshot, and hands the lease over to it. */
  static void spawn(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    List<String> words = new ArrayList<>(List.of("-Xms128m", "-Xmn64m"));
    words.addAll(arguments(folder, plan, Integer.toString(lease.epoch())));
    lease.handOver(DetachedJvm.start("dispatcher", folder, host, words));
  }

  /**
   * Returns the arguments of the {@code java} command that starts a dispatcher.
   *
   * @param role the epoch of the lease that is handed over to a process, or the token of a dispatch
   *     job
   */
  static List<String> arguments(RunFolder folder, Plan plan, String role) {
    List<String> words = new ArrayList<>(JvmOptions.ofDispatcher(plan, folder));
    words.addAll(
        List.of(
            "-cp",
            plan.code().classPath(folder),
            LaunchNames.DISPATCHER,
            folder.root().toString(),
            role));
    return words;
  }

  /**
   * Dispatches a run in this process. See {@link #arguments} for the meaning of {@code
   * epochOrJobToken}.
   */
  public static void run(RunFolder folder, String role) {
    HostEnvironment host = HostEnvironment.ofThisProcess(Warnings::print);
    SqliteLibrary.fallBackTo(folder.code());
    if (Character.isDigit(role.charAt(0))) {
      try (Lease lease = Lease.resume(folder, Integer.parseInt(role))) {
        DispatcherSession.dispatch(folder, RunReader.read(folder).plan(), lease, host, entry -> {});
      }
    } else {
      standBy(folder, host, role);
    }
  }

  /**
   * Waits in a dispatch job for the lease, then takes over the run. If the lease holder is alive,
   * it will eventually cancel this job.
   */
  private static void standBy(RunFolder folder, HostEnvironment host, String token) {
    Optional<DispatcherTimeLimit> timeLimit =
        wanted(folder, host).map(jobs -> DispatcherTimeLimit.ofJob(token, jobs.options()));
    while (timeLimit.isPresent() && !timeLimit.get().isOver() && wanted(folder, host).isPresent()) {
      Optional<Lease> taken = Lease.acquire(folder);
      if (taken.isPresent()) {
        try (Lease lease = taken.get()) {
          wanted(folder, host)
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
    if (lease.earlyDeathsBefore() >= MOST_EARLY_DEATHS) {
      jobs.removeAllBut(timeLimit.job().stream().toList());
      throw new FlowException(
          "%d dispatchers in a row have died within a minute. If it was for memory, raise dispatch.mem."
              .formatted(MOST_EARLY_DEATHS));
    }
    DispatcherSession.dispatchInJob(folder, RunReader.read(folder).plan(), lease, host, timeLimit);
  }

  /**
   * Returns the run's dispatch jobs, or empty once the run has ended or has been retried with
   * settings that use none.
   */
  private static Optional<DispatcherJobs> wanted(RunFolder folder, HostEnvironment host) {
    RunRecord run = RunReader.read(folder);
    return run.state() == RunState.RUNNING
        ? DispatcherJobs.of(folder, run.plan(), host)
        : Optional.empty();
  }
}
