package dev.flow.internal.worker;

import dev.flow.internal.store.Disk;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.locks.LockSupport;

/** A worker on a cluster, which helps itself to parcels for as long as its terms allow. */
final class TrayWorker {
  private static final Duration SHORTEST_GLANCE = Duration.ofMillis(20);
  private static final Duration LONGEST_GLANCE = Duration.ofSeconds(1);
  // Between glances it waits this share of the time that it has been idle.
  private static final int GLANCE_DIVISOR = 10;

  private final long born = System.nanoTime();
  private final String allocation;
  private final Tray tray;
  private final Terms terms;
  private final Reporter reporter;
  private final CallRunner runner;
  private final Backlog backlog;
  private final Deque<String> seen = new ArrayDeque<>();
  private boolean fresh = true;

  TrayWorker(String allocation, Tray tray) throws IOException {
    Assignment assignment = tray.assignment();
    ScheduledExecutorService timer = Watchdog.newTimer();
    this.allocation = allocation;
    this.tray = tray;
    this.terms = tray.terms();
    this.reporter = new Reporter(assignment.folder(), allocation, Outlet.sharedDisk(), timer);
    this.runner = new CallRunner(assignment, reporter, timer);
    this.backlog = new Backlog(reporter, terms.patience(), timer);
  }

  void serve() {
    WorkerMain.runTasks(reporter, this::work);
  }

  private void work() {
    Optional<Tray.Claim> next = awaitParcel();
    while (next.isPresent() && run(next.get())) {
      next = awaitParcel();
    }
  }

  /** Returns whether to go on to another. */
  private boolean run(Tray.Claim claim) {
    fresh = false;
    reporter.tell(new Report.Claimed(claim.parcel()));
    List<Attempt> attempts = tray.read(claim);
    if (attempts.isEmpty()) {
      throw new IllegalStateException("parcel " + claim.parcel() + " is damaged");
    }
    backlog.addAll(attempts);
    long start = System.nanoTime();
    int calls = 0;
    for (Optional<Attempt> next = backlog.poll(); next.isPresent(); next = backlog.poll()) {
      calls++;
      // Only once the job has ended does a scheduler say whether it killed a command for its
      // memory.
      if (runner.run(next.get()) != CallRunner.Aftermath.FIT) {
        return false;
      }
    }
    reporter.write();
    return since(start).dividedBy(calls).compareTo(terms.shortCall()) < 0;
  }

  private Optional<Tray.Claim> awaitParcel() {
    long start = System.nanoTime();
    while (fresh || since(born).compareTo(terms.claimFor()) < 0) {
      Optional<Tray.Claim> claim = claimSeen().or(this::claimNew);
      Duration idle = since(start);
      if (claim.isPresent() || idle.compareTo(terms.idle()) >= 0) {
        return claim;
      }
      Thread.interrupted();
      LockSupport.parkNanos(
          Math.min(
              LONGEST_GLANCE.toNanos(),
              Math.max(SHORTEST_GLANCE.toNanos(), idle.toNanos() / GLANCE_DIVISOR)));
    }
    return Optional.empty();
  }

  private Optional<Tray.Claim> claimNew() {
    seen.addAll(tray.offers());
    return claimSeen();
  }

  private Optional<Tray.Claim> claimSeen() {
    while (!seen.isEmpty()) {
      Tray.Claim claim = new Tray.Claim(seen.remove(), allocation);
      try {
        if ((fresh || !Tray.isFirstOnly(claim.parcel())) && tray.claim(claim)) {
          return Optional.of(claim);
        }
      } catch (IOException e) {
        throw Disk.cannot("write", tray.folder(), e);
      }
    }
    return Optional.empty();
  }

  private static Duration since(long nanoTime) {
    return Duration.ofNanos(System.nanoTime() - nanoTime);
  }
}
