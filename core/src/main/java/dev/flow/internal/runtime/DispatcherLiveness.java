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
  private static final Duration ANSWER_LIFE = Duration.ofSeconds(5);

  private final RunFolder folder;
  private final HostEnvironment host;
  private Optional<String> promise = Optional.empty();
  private boolean asleep;
  private long asked;

  public DispatcherLiveness(RunFolder folder, HostEnvironment host) {
    this.folder = folder;
    this.host = host;
  }

  /**
   * Returns the run's current status. Unlike the state in its database, this can be {@code
   * STALLED}.
   */
  public synchronized RunListEntry look() {
    int epoch = Lease.lastEpoch(folder);
    RunListEntry run = RunReader.readEntry(folder);
    boolean unattended = run.state() == RunState.RUNNING && !Lease.isHeld(folder);
    asleep = unattended && isResting();
    if (!unattended || asleep) {
      promise = Optional.empty();
      return run;
    }
    // A dispatcher may take the lease, or finish the run, between any two of these reads.
    if (promise().isPresent() || Lease.lastEpoch(folder) != epoch) {
      return run;
    }
    run = RunReader.readEntry(folder);
    return run.state() == RunState.RUNNING ? run.stalled() : run;
  }

  /** Describes the pending dispatch job that the last {@link #look} found, if any. */
  public synchronized Optional<String> lastPromise() {
    return promise;
  }

  /**
   * Whether the last {@link #look} found the run resting: it has no dispatcher, and needs none
   * until an answer or a completion arrives.
   */
  synchronized boolean isAsleep() {
    return asleep;
  }

  private boolean isResting() {
    try (RunReader reader = RunReader.open(folder)) {
      return reader.isResting()
          && new ExternalInbox(folder)
              .notices().stream().allMatch(ExternalInbox.Notice::isHeartbeat);
    }
  }

  private Optional<String> promise() {
    if (promise.isEmpty() || System.nanoTime() - asked > ANSWER_LIFE.toNanos()) {
      promise =
          DispatcherJobs.of(folder, RunReader.read(folder).plan(), host)
              .flatMap(DispatcherJobs::promise);
      asked = System.nanoTime();
    }
    return promise;
  }
}
