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

/** Gives a run a dispatcher that outlives this process. */
public final class DispatcherLauncher {
  private DispatcherLauncher() {}

  /**
   * Leaves a run that has begun to a process or a batch job of its own, for the holder of its
   * lease.
   */
  public static void detach(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    DispatcherJobs.of(folder, plan, host)
        .filter(jobs -> jobs.options().mode() == DispatchOptions.Mode.JOB)
        .ifPresentOrElse(
            jobs -> jobs.launch(lease), () -> DetachedDispatcher.spawn(folder, plan, lease, host));
  }

  /**
   * Has a dispatcher take over an unfinished run, unless it has one.
   *
   * @param first is done before that in any case, and under the lease if there is none, so that the
   *     run never looks stalled
   * @return whether it had none
   * @throws FlowException if this user or this host cannot dispatch it
   */
  static boolean ifAsleep(RunFolder folder, HostEnvironment host, Runnable first) {
    Optional<Lease> taken = Lease.acquire(folder);
    if (taken.isEmpty()) {
      first.run();
      return false;
    }
    try (Lease lease = taken.get()) {
      first.run();
      RunRecord run = RunReader.read(folder);
      if (run.state() == RunState.RUNNING) {
        if (!lease.isHeldByOwner()) {
          throw new FlowException(
              "%s belongs to another user, and its tasks must not run as you."
                  .formatted(folder.id()));
        }
        CopiedRunCheck.requireOriginal(folder, run.plan(), host.workingDir());
        RunExecutors.check(run.plan(), host);
        AlertLauncher.obstacle(run.plan().settings(), run.plan().workingDir(), host)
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
