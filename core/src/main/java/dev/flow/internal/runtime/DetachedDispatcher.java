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
 * A dispatcher in a process or a batch job of its own, which outlives the command that started it.
 */
public final class DetachedDispatcher {

  private static final Duration POLL_INTERVAL = Duration.ofMillis(500);
  private static final int MOST_EARLY_DEATHS = 5;

  private DetachedDispatcher() {}

  /** Starts a process from the run's snapshot of the code, and hands it the lease. */
  static void spawn(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    List<String> words = new ArrayList<>(List.of("-Xms128m", "-Xmn64m"));
    words.addAll(arguments(folder, plan, Integer.toString(lease.epoch())));
    lease.handOver(DetachedJvm.start("dispatcher", folder, host, words));
  }

  /**
   * What follows {@code java}. The role is the epoch of a lease that is handed over, or the token
   * of a job.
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

  /** Dispatches a run in this process, in the role that {@link #arguments} describes. */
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

  /** Waits for the lease. A holder that is alive will cancel this job in time. */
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
        // A courier that this job has started may be killed with it.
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

  /** Empty once the run has ended, or has been retried without such jobs. */
  private static Optional<DispatcherJobs> wanted(RunFolder folder, HostEnvironment host) {
    RunRecord run = RunReader.read(folder);
    return run.state() == RunState.RUNNING
        ? DispatcherJobs.of(folder, run.plan(), host)
        : Optional.empty();
  }
}
