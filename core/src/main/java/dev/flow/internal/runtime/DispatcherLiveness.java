package dev.flow.internal.runtime;

import dev.flow.RunState;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.util.Optional;

/** Tells whether anything is dispatching a run, or is going to. */
public final class DispatcherLiveness {
  // Whoever waits for a run looks far more often than a scheduler should be asked.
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

  /** Where the run stands, which unlike its database can be {@code STALLED}. */
  public synchronized RunListEntry look() {
    int epoch = Lease.lastEpoch(folder);
    RunListEntry run = RunReader.readEntry(folder);
    boolean unattended = run.state() == RunState.RUNNING && !Lease.isHeld(folder);
    asleep = unattended && isResting();
    if (!unattended || asleep) {
      promise = Optional.empty();
      return run;
    }
    // A dispatcher may take the lease, or finish the run, between any two looks.
    if (promise().isPresent() || Lease.lastEpoch(folder) != epoch) {
      return run;
    }
    run = RunReader.readEntry(folder);
    return run.state() == RunState.RUNNING ? run.stalled() : run;
  }

  /** What the last look found to be waiting to dispatch it. */
  public synchronized Optional<String> lastPromise() {
    return promise;
  }

  /**
   * Whether the last look found that it has no dispatcher, and needs none until the outside wakes
   * it.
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
