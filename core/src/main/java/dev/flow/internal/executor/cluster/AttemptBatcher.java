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
  private static final Duration BATCH = Duration.ofSeconds(1);
  private static final int LARGEST_BATCH = 10_000;

  private final Deque<Attempt> waiting = new ArrayDeque<>();
  private final Deque<Attempt> cutShort = new ArrayDeque<>();
  private final Optional<Integer> fixedSize;
  private final int mostBatches;
  private final BatchSizer batchSizer;

  /**
   * The attempts for one batch.
   *
   * @param firstOnly whether the batch needs an allocation's whole time limit, so that a worker may
   *     only claim it as its first batch
   */
  record Contents(List<Attempt> attempts, boolean firstOnly) {}

  AttemptBatcher(TaskOptions options, AllocationSpec spec) {
    this.fixedSize = options.batch().filter(size -> !spec.isPool());
    // Outside a pool, the limit on allocations enforces "parallel", even with no dispatcher.
    this.mostBatches = options.parallel().filter(most -> spec.isPool()).orElse(Integer.MAX_VALUE);
    this.batchSizer = new BatchSizer(BATCH, options.batch().orElse(LARGEST_BATCH));
  }

  BatchSizer batchSizer() {
    return batchSizer;
  }

  /** The maximum number of the task's batches that may be offered or claimed at once. */
  int mostBatches() {
    return mostBatches;
  }

  void add(Attempt attempt, boolean firstOnly) {
    (firstOnly ? cutShort : waiting).add(attempt);
  }

  /** Estimates how many batches the waiting attempts will make. */
  int batches() {
    int size = fixedSize.orElse(batchSizer.size());
    return cutShort.size() + (waiting.isEmpty() ? 0 : (waiting.size() - 1) / size + 1);
  }

  Contents next() {
    if (!cutShort.isEmpty()) {
      return new Contents(List.of(cutShort.remove()), true);
    } else if (fixedSize.isPresent()) {
      return new Contents(
          Stream.generate(waiting::remove)
              .limit(Math.min(waiting.size(), fixedSize.get()))
              .toList(),
          false);
    }
    return new Contents(BatchSizer.take(waiting, batchSizer.size()), false);
  }

  void removeIf(Predicate<AttemptId> unwanted) {
    Stream.of(waiting, cutShort)
        .forEach(attempts -> attempts.removeIf(attempt -> unwanted.test(attempt.id())));
  }

  List<Attempt> takeAll() {
    List<Attempt> all = Stream.concat(cutShort.stream(), waiting.stream()).toList();
    cutShort.clear();
    waiting.clear();
    return all;
  }
}
