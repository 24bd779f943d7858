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
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Tracks the attempts of one {@link ResourceQueue} as they wait, are offered in batches in the
 * {@link FileWorkQueue}, and are claimed by workers.
 */
final class AttemptBatches {
  /** Limits the files in the work queue, and so the array indices that are pending for them. */
  static final int MAX_OFFERED_BATCHES = 1000;

  private final ExecutorContext context;
  private final AllocationSpec spec;
  private final FileWorkQueue workQueue;
  private final Requeuer requeuer;
  private final Map<String, AttemptBatcher> batchers = new LinkedHashMap<>();
  private final Map<String, AttemptBatch> offered = new LinkedHashMap<>();
  private final Map<String, AttemptBatch> claimed = new HashMap<>();
  private long sequence;

  /** Requeues an attempt that needs another allocation, without using up one of its retries. */
  interface Requeuer {
    void requeue(Attempt attempt, boolean firstOnly);
  }

  AttemptBatches(
      ExecutorContext context, AllocationSpec spec, FileWorkQueue workQueue, Requeuer requeuer) {
    this.context = context;
    this.spec = spec;
    this.workQueue = workQueue;
    this.requeuer = requeuer;
  }

  /** Loads the batches that an earlier dispatcher left in the work queue. */
  void loadInherited() {
    // Offers before claims, so that a batch which is claimed meanwhile is not missed.
    workQueue.offeredBatches().forEach(name -> loadInherited(name, workQueue.read(name)));
    workQueue.claims().forEach(claim -> loadInherited(claim.batch(), workQueue.read(claim)));
  }

  private void loadInherited(String name, List<Attempt> attempts) {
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

  /** Returns a task's sizer; empty if only an earlier dispatcher submitted attempts of the task. */
  Optional<BatchSizer> batchSizerOf(String task) {
    return Optional.ofNullable(batchers.get(task)).map(AttemptBatcher::batchSizer);
  }

  int offeredCount() {
    return offered.size();
  }

  /** Counts a task's batches that are offered or claimed. */
  long outstandingCount(String task) {
    return all().filter(batch -> batch.task().equals(task)).count();
  }

  /** Estimates how many batches are still to be offered. */
  int unofferedCount() {
    return batchers.values().stream().mapToInt(AttemptBatcher::estimatedBatchCount).sum();
  }

  Set<String> waitingTasks() {
    return offered.values().stream().map(AttemptBatch::task).collect(Collectors.toSet());
  }

  boolean isEmpty() {
    return offered.isEmpty() && claimed.isEmpty() && unofferedCount() == 0;
  }

  /**
   * Fills the work queue, but only once it is half empty, so that the resulting array jobs are
   * large.
   */
  void offerBatches(ToLongFunction<String> outstandingBatches) {
    boolean offering = offered.size() <= MAX_OFFERED_BATCHES / 2;
    while (offering) {
      offering = false;
      for (Map.Entry<String, AttemptBatcher> entry : batchers.entrySet()) {
        AttemptBatcher batcher = entry.getValue();
        if (offered.size() < MAX_OFFERED_BATCHES
            && batcher.estimatedBatchCount() > 0
            && batcher
                .maxOutstandingBatches()
                .map(limit -> outstandingBatches.applyAsLong(entry.getKey()) < limit)
                .orElse(true)) {
          offer(batcher.nextBatch());
          offering = true;
        }
      }
    }
  }

  private void offer(AttemptBatcher.BatchContents contents) {
    String name = FileWorkQueue.batchName(context.epoch(), ++sequence, contents.firstOnly());
    workQueue.offer(name, contents.attempts());
    offered.put(
        name,
        new AttemptBatch(
            name,
            contents.attempts(),
            attempt -> new TrackedAttempt(attempt, false, context::report)));
  }

  /** Marks a batch as claimed and returns it; empty if the batch is already closed. */
  Optional<AttemptBatch> markClaimed(String name) {
    Optional.ofNullable(offered.remove(name)).ifPresent(batch -> claimed.put(name, batch));
    return Optional.ofNullable(claimed.get(name));
  }

  /** Deletes a claimed batch, and requeues the attempts that are left in it. */
  void close(AttemptBatch batch, String allocation) {
    claimed.remove(batch.name());
    // Go back to small batches. If every call ends its worker, the rest of a large batch would run
    // one allocation after another, rather than in parallel.
    batchSizerOf(batch.task())
        .filter(batchSizer -> !batch.trackedAttempts().isEmpty())
        .ifPresent(BatchSizer::reset);
    workQueue.discard(new FileWorkQueue.Claim(batch.name(), allocation));
    requeueIfWanted(batch);
  }

  void requeueIfWanted(TrackedAttempt trackedAttempt, boolean firstOnly) {
    trackedAttempt.takeForRequeue().ifPresent(attempt -> requeuer.requeue(attempt, firstOnly));
  }

  private void requeueIfWanted(AttemptBatch batch) {
    batch.trackedAttempts().forEach(trackedAttempt -> requeueIfWanted(trackedAttempt, false));
  }

  /** Withdraws the oldest offered attempt, if any, and requeues the rest of its batch. */
  Optional<TrackedAttempt> withdrawOne() {
    for (AttemptBatch batch : List.copyOf(offered.values())) {
      if (withdraw(batch)) {
        Optional<TrackedAttempt> first = batch.removeFirst();
        requeueIfWanted(batch);
        return first;
      }
    }
    return Optional.empty();
  }

  /**
   * Withdraws the offered batches beyond the first {@code kept}, and all that contain a cancelled
   * attempt.
   */
  void withdrawAllBut(int kept) {
    int count = 0;
    for (AttemptBatch batch : List.copyOf(offered.values())) {
      if ((batch.hasCancelledAttempts() || ++count > kept) && withdraw(batch)) {
        requeueIfWanted(batch);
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
        .forEach(attempt -> context.reportFailure(attempt.id(), failure));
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
