package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.BatchSizer;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.FileWorkQueue;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The attempts of one lane, on their way from the dispatcher through the tray to a worker. */
final class AttemptBatches {
  /** Bounds the files in a tray, and the indices that wait in the scheduler's queue for them. */
  static final int MOST_ON_OFFER = 1000;

  private final ExecutorContext context;
  private final AllocationSpec spec;
  private final FileWorkQueue workQueue;
  private final Rerouting rerouting;
  private final Map<String, AttemptBatcher> batchers = new LinkedHashMap<>();
  private final Map<String, AttemptBatch> offered = new LinkedHashMap<>();
  private final Map<String, AttemptBatch> claimed = new HashMap<>();
  private long sequence;

  /** Takes an attempt that has to find another allocation, at no cost to its retries. */
  interface Rerouting {
    void accept(Attempt attempt, boolean firstOnly);
  }

  AttemptBatches(
      ExecutorContext context, AllocationSpec spec, FileWorkQueue workQueue, Rerouting rerouting) {
    this.context = context;
    this.spec = spec;
    this.workQueue = workQueue;
    this.rerouting = rerouting;
  }

  /** Takes on what an earlier dispatcher left in the tray. */
  void inherit() {
    // In the direction that parcels move, so that none slips past.
    workQueue.offers().forEach(name -> inherit(name, workQueue.read(name)));
    workQueue.claims().forEach(claim -> inherit(claim.batch(), workQueue.read(claim)));
  }

  private void inherit(String name, List<Attempt> attempts) {
    if (!attempts.isEmpty()) {
      offered.put(
          name,
          new AttemptBatch(
              name, attempts, attempt -> new TrackedAttempt(attempt, true, context::report)));
    }
  }

  Stream<TrackedAttempt> trackedAttempts() {
    return all().flatMap(batch -> batch.trackedAttempts().stream());
  }

  void add(Attempt attempt, boolean firstOnly) {
    batcherOf(attempt.id().task()).add(attempt, firstOnly);
  }

  /** Empty for a task that only an earlier dispatcher knew. */
  Optional<BatchSizer> batchSizerOf(String task) {
    return Optional.ofNullable(batchers.get(task)).map(AttemptBatcher::batchSizer);
  }

  int onOffer() {
    return offered.size();
  }

  /** About how many parcels are still to be offered. */
  int toCome() {
    return batchers.values().stream().mapToInt(AttemptBatcher::batches).sum();
  }

  Set<String> waitingTasks() {
    return offered.values().stream().map(AttemptBatch::task).collect(Collectors.toSet());
  }

  boolean isEmpty() {
    return offered.isEmpty() && claimed.isEmpty() && toCome() == 0;
  }

  /** Fills the tray, but only once it is half empty, so that the arrays that follow are large. */
  void offer() {
    boolean offering = offered.size() <= MOST_ON_OFFER / 2;
    while (offering) {
      offering = false;
      for (Map.Entry<String, AttemptBatcher> batcher : batchers.entrySet()) {
        offering |=
            offered.size() < MOST_ON_OFFER && offerOne(batcher.getKey(), batcher.getValue());
      }
    }
  }

  private boolean offerOne(String task, AttemptBatcher batcher) {
    if (batcher.batches() == 0
        || (batcher.mostBatches() <= offered.size() + claimed.size()
            && batcher.mostBatches() <= all().filter(batch -> batch.task().equals(task)).count())) {
      return false;
    }
    AttemptBatcher.Contents contents = batcher.next();
    String name = FileWorkQueue.batchName(context.epoch(), ++sequence, contents.firstOnly());
    workQueue.offer(name, contents.attempts());
    offered.put(
        name,
        new AttemptBatch(
            name,
            contents.attempts(),
            attempt -> new TrackedAttempt(attempt, false, context::report)));
    return true;
  }

  /** The parcel that a worker has taken; empty if it is done with. */
  Optional<AttemptBatch> claim(String name) {
    Optional.ofNullable(offered.remove(name)).ifPresent(batch -> claimed.put(name, batch));
    return Optional.ofNullable(claimed.get(name));
  }

  /** Closes a claimed parcel. Whatever is left in it goes elsewhere. */
  void close(AttemptBatch batch, String allocation) {
    claimed.remove(batch.name());
    // If its calls end their workers, each of the rest would need an allocation, one after another.
    batchSizerOf(batch.task())
        .filter(batchSizer -> !batch.trackedAttempts().isEmpty())
        .ifPresent(BatchSizer::reset);
    workQueue.discard(new FileWorkQueue.Claim(batch.name(), allocation));
    release(batch);
  }

  void release(TrackedAttempt trackedAttempt, boolean firstOnly) {
    trackedAttempt.release().ifPresent(attempt -> rerouting.accept(attempt, firstOnly));
  }

  private void release(AttemptBatch batch) {
    batch.trackedAttempts().forEach(trackedAttempt -> release(trackedAttempt, false));
  }

  /** Takes the oldest attempt out of the tray, if there is one. */
  Optional<TrackedAttempt> withdrawOne() {
    for (AttemptBatch batch : List.copyOf(offered.values())) {
      if (withdraw(batch)) {
        Optional<TrackedAttempt> first = batch.removeFirst();
        release(batch);
        return first;
      }
    }
    return Optional.empty();
  }

  /** Takes back the parcels past the first so many, and those with attempts that were given up. */
  void withdrawAllBut(int kept) {
    int count = 0;
    for (AttemptBatch batch : List.copyOf(offered.values())) {
      if ((batch.isUnwanted() || ++count > kept) && withdraw(batch)) {
        release(batch);
      }
    }
  }

  void cancel(Predicate<AttemptId> unwanted) {
    batchers.values().forEach(batcher -> batcher.removeIf(unwanted));
    trackedAttempts()
        .filter(trackedAttempt -> unwanted.test(trackedAttempt.id()))
        .forEach(TrackedAttempt::drop);
    withdrawAllBut(Integer.MAX_VALUE);
  }

  /** Fails every attempt that no worker has claimed. */
  void failUnclaimed(AttemptOutcome.Failed failure) {
    withdrawAllBut(0);
    batchers.values().stream()
        .flatMap(batcher -> batcher.takeAll().stream())
        .forEach(attempt -> context.fail(attempt.id(), failure));
  }

  private boolean withdraw(AttemptBatch batch) {
    return workQueue.withdraw(batch.name()) && offered.remove(batch.name(), batch);
  }

  private AttemptBatcher batcherOf(String task) {
    return batchers.computeIfAbsent(
        task, first -> new AttemptBatcher(context.optionsOf(task), spec));
  }

  private Stream<AttemptBatch> all() {
    return Stream.concat(offered.values().stream(), claimed.values().stream());
  }
}
