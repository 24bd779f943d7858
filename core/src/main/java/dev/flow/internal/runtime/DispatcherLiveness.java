package dev.flow.internal.runtime;

import dev.flow.RunState;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.util.Optional;

/** Checks whether a run has a dispatcher, or a queued job that will dispatch it. */
public final class DispatcherLiveness {
  // Callers that wait for a run poll far more often than a scheduler should be queried.
  private static final Duration SCHEDULER_CACHE_TTL = Duration.ofSeconds(5);

  private final RunFolder folder;
  private final HostEnvironment host;
  private Optional<String> pendingJob = Optional.empty();
  private boolean restingWithoutDispatcher;
  private long lastQueryNanos;

  public DispatcherLiveness(RunFolder folder, HostEnvironment host) {
    this.folder = folder;
    this.host = host;
  }

  /**
   * Returns the run's current status. Unlike the state in its database, this can be {@code
   * STALLED}.
   */
  public synchronized RunListEntry currentStatus() {
    int epoch = Lease.lastEpoch(folder);
    RunListEntry run = RunReader.readEntry(folder);
    boolean lacksDispatcher = run.state() == RunState.RUNNING && !Lease.isHeld(folder);
    restingWithoutDispatcher = lacksDispatcher && isResting();
    if (!lacksDispatcher || restingWithoutDispatcher) {
      pendingJob = Optional.empty();
      return run;
    }
    // A dispatcher may take the lease, or finish the run, between any two of these reads.
    if (findPendingJob().isPresent() || Lease.lastEpoch(folder) != epoch) {
      return run;
    }
    run = RunReader.readEntry(folder);
    return run.state() == RunState.RUNNING ? run.asStalled() : run;
  }

  /** Describes the pending dispatch job that the last {@link #currentStatus} found, if any. */
  public synchronized Optional<String> lastPendingJob() {
    return pendingJob;
  }

  /**
   * Whether the last {@link #currentStatus} found the run resting: it has no dispatcher, and needs
   * none until an answer or a completion arrives.
   */
  synchronized boolean isRestingWithoutDispatcher() {
    return restingWithoutDispatcher;
  }

  private boolean isResting() {
    try (RunReader reader = RunReader.open(folder)) {
      return reader.isResting()
          && new ExternalInbox(folder)
              .notifications().stream().allMatch(ExternalInbox.Notification::isHeartbeat);
    }
  }

  private Optional<String> findPendingJob() {
    if (pendingJob.isEmpty()
        || System.nanoTime() - lastQueryNanos > SCHEDULER_CACHE_TTL.toNanos()) {
      pendingJob =
          DispatcherJobs.of(folder, RunReader.read(folder).plan(), host)
              .flatMap(DispatcherJobs::describePendingJob);
      lastQueryNanos = System.nanoTime();
    }
    return pendingJob;
  }
}
