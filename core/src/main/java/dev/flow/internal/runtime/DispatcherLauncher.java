package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.settings.DispatchOptions;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.util.Optional;

/** Starts a dispatcher that outlives this process. */
public final class DispatcherLauncher {
  private DispatcherLauncher() {}

  /**
   * Hands a run that has begun to a dispatcher in its own process or cluster job. The caller must
   * hold the lease.
   */
  public static void detach(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    DispatcherJobs.of(folder, plan, host)
        .filter(jobs -> jobs.options().mode() == DispatchOptions.Mode.JOB)
        .ifPresentOrElse(
            jobs -> jobs.launch(lease), () -> DetachedDispatcher.spawn(folder, plan, lease, host));
  }

  /**
   * Starts a dispatcher for an unfinished run, unless the run has one.
   *
   * @param beforeLaunch always runs first. If the run has no dispatcher, this step runs while the
   *     lease is held, so that the run never appears stalled.
   * @return whether the run had no dispatcher
   * @throws FlowException if this user or this host cannot dispatch the run
   */
  static boolean launchIfAbsent(RunFolder folder, HostEnvironment host, Runnable beforeLaunch) {
    Optional<Lease> taken = Lease.acquire(folder);
    if (taken.isEmpty()) {
      beforeLaunch.run();
      return false;
    }
    try (Lease lease = taken.get()) {
      beforeLaunch.run();
      RunRecord run = RunReader.read(folder);
      if (run.state() == RunState.RUNNING) {
        if (!lease.isHeldByOwner()) {
          throw new FlowException(
              "%s belongs to another user, and its tasks must not run as you."
                  .formatted(folder.id()));
        }
        CopiedRunCheck.requireInPlace(folder, run.plan());
        RunExecutors.check(run.plan(), host);
        AlertLauncher.unavailableReason(run.plan().settings(), run.plan().workingDir(), host)
            .ifPresent(
                why ->
                    host.warnings()
                        .accept("the run goes on from here, and its alerts will fail: " + why));
        detach(folder, run.plan(), lease, host);
      }
      return true;
    }
  }
}
