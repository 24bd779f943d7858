package dev.flow.run;

import dev.flow.RunState;
import dev.flow.internal.dispatch.DispatchJobs;
import dev.flow.internal.dispatch.Site;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunReader;
import java.time.Duration;
import java.util.Optional;

/** Tells whether anything is dispatching a run, or is going to. */
final class Oversight {
  // Whoever waits for a run looks far more often than a scheduler should be asked.
  private static final Duration ANSWER_LIFE = Duration.ofSeconds(5);

  private final RunFolder folder;
  private final Site site;
  private Optional<String> promise = Optional.empty();
  private long asked;

  Oversight(RunFolder folder, Site site) {
    this.folder = folder;
    this.site = site;
  }

  synchronized RunStatus status() {
    int epoch = Lease.lastEpoch(folder);
    RunEntry run = RunReader.readEntry(folder);
    if (run.state() != RunState.RUNNING || Lease.isHeld(folder)) {
      promise = Optional.empty();
      return RunStatus.of(run, run.state());
    }
    // A dispatcher may take the lease, or finish the run, between any two looks.
    if (promise().isPresent() || Lease.lastEpoch(folder) != epoch) {
      return RunStatus.of(run, run.state());
    }
    run = RunReader.readEntry(folder);
    return RunStatus.of(run, run.state() == RunState.RUNNING ? RunState.STALLED : run.state());
  }

  /** What the last look found to be waiting to dispatch it. */
  synchronized Optional<String> lastPromise() {
    return promise;
  }

  private Optional<String> promise() {
    if (promise.isEmpty() || System.nanoTime() - asked > ANSWER_LIFE.toNanos()) {
      promise =
          DispatchJobs.of(folder, RunReader.read(folder).plan(), site)
              .flatMap(DispatchJobs::promise);
      asked = System.nanoTime();
    }
    return promise;
  }
}
