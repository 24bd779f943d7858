package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.BatchSizer;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.settings.TaskOptions;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Groups one task's waiting attempts into batches. Unless the size is fixed, a batch has one call
 * at first, and later about a second of work.
 */
final class AttemptBatcher {
  private static final Duration TARGET_BATCH_DURATION = Duration.ofSeconds(1);
  private static final int MAX_BATCH_SIZE = 10_000;

  private final Deque<Attempt> waiting = new ArrayDeque<>();
  private final Deque<Attempt> needingFullTime = new ArrayDeque<>();
  private final Optional<Integer> fixedSize;
  private final Optional<Integer> maxOutstandingBatches;
  private final BatchSizer batchSizer;

  /**
   * The attempts for one batch.
   *
   * @param firstOnly whether the batch needs an allocation's whole time limit, so that a worker may
   *     only claim it as its first batch
   */
  record BatchContents(List<Attempt> attempts, boolean firstOnly) {}

  AttemptBatcher(TaskOptions options, AllocationSpec spec) {
    this.fixedSize = options.batch().filter(size -> !spec.isPool());
    // For a task without a pool, the limit on allocations enforces "parallel".
    this.maxOutstandingBatches = options.parallel().filter(limit -> options.pool().isPresent());
    this.batchSizer = new BatchSizer(TARGET_BATCH_DURATION, options.batch().orElse(MAX_BATCH_SIZE));
  }

  BatchSizer batchSizer() {
    return batchSizer;
  }

  /** The maximum number of the task's batches that may be offered or claimed at once. */
  Optional<Integer> maxOutstandingBatches() {
    return maxOutstandingBatches;
  }

  void add(Attempt attempt, boolean firstOnly) {
    (firstOnly ? needingFullTime : waiting).add(attempt);
  }

  /** Estimates how many batches the waiting attempts will make. */
  int estimatedBatchCount() {
    int size = fixedSize.orElse(batchSizer.size());
    return needingFullTime.size() + (waiting.isEmpty() ? 0 : (waiting.size() - 1) / size + 1);
  }

  BatchContents nextBatch() {
    if (!needingFullTime.isEmpty()) {
      return new BatchContents(List.of(needingFullTime.remove()), true);
    } else if (fixedSize.isPresent()) {
      return new BatchContents(
          Stream.generate(waiting::remove)
              .limit(Math.min(waiting.size(), fixedSize.get()))
              .toList(),
          false);
    }
    return new BatchContents(BatchSizer.takeBatch(waiting, batchSizer.size()), false);
  }

  void removeIf(Predicate<AttemptId> unwanted) {
    Stream.of(waiting, needingFullTime)
        .forEach(attempts -> attempts.removeIf(attempt -> unwanted.test(attempt.id())));
  }

  List<Attempt> takeAll() {
    List<Attempt> all = Stream.concat(needingFullTime.stream(), waiting.stream()).toList();
    needingFullTime.clear();
    waiting.clear();
    return all;
  }
}
