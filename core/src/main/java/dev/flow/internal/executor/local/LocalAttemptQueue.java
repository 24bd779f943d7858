package dev.flow.internal.executor.local;

import dev.flow.internal.executor.BatchSizer;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.settings.WorkerPool;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** One task's attempts that wait for a local worker. */
final class LocalAttemptQueue {
  // Long enough that sending a batch costs little, and short enough that other tasks soon get a
  // turn.
  private static final Duration TARGET_BATCH_DURATION = Duration.ofMillis(20);
  private static final int MAX_BATCH_SIZE = 2000;

  private final Deque<Attempt> waiting = new ArrayDeque<>();
  private final Set<AttemptId> withdrawn = new HashSet<>();
  private final TaskOptions options;
  private final WorkerSpec defaultSpec;
  private final BatchSizer batchSizer;
  private boolean cancelled;

  LocalAttemptQueue(TaskOptions options, Optional<WorkerPool> pool) {
    this.options = options;
    this.defaultSpec = WorkerSpec.of(options.resources(), pool);
    this.batchSizer = new BatchSizer(TARGET_BATCH_DURATION, options.batch().orElse(MAX_BATCH_SIZE));
  }

  BatchSizer batchSizer() {
    return batchSizer;
  }

  int size() {
    return waiting.size();
  }

  /** The maximum number of workers that may hold this task's attempts at once. */
  int parallel() {
    return options.parallel().orElse(Integer.MAX_VALUE);
  }

  /**
   * Whether the attempt asks for more resources than its task did at first, and so for more than
   * the task's pool has.
   */
  boolean needsMoreResources(Attempt attempt) {
    return !attempt.resources().equals(options.resources())
        && !attempt.resources().equals(options.resources().nonInterruptible());
  }

  WorkerSpec specOfNext() {
    Attempt next = waiting.element();
    return needsMoreResources(next)
        ? WorkerSpec.of(next.resources(), Optional.empty())
        : defaultSpec;
  }

  /** Whether the next attempt is small enough for a worker to take in while it runs another. */
  boolean isNextWithinByteLimit() {
    return BatchSizer.isWithinByteLimit(waiting.element().valueBytes());
  }

  /**
   * Queues an attempt, at the front if it is nested deeper than the next attempt. A recursion thus
   * reaches its leaves, or its depth limit, before it spreads.
   */
  void add(Attempt attempt) {
    if (!waiting.isEmpty() && attempt.ancestry().depth() > waiting.element().ancestry().depth()) {
      waiting.addFirst(attempt);
    } else {
      waiting.add(attempt);
    }
  }

  /** Whether the next attempt is a child call, which a blocked worker may be waiting for. */
  boolean isNextAChild() {
    return waiting.element().ancestry().isChild();
  }

  /**
   * Removes attempts from the queue, and returns those that were not queued because a worker has
   * them.
   */
  Set<AttemptId> withdraw(Set<AttemptId> attempts) {
    Set<AttemptId> atWorkers = new HashSet<>(attempts);
    waiting.removeIf(attempt -> atWorkers.remove(attempt.id()));
    withdrawn.addAll(atWorkers);
    return atWorkers;
  }

  /** Puts attempts that a worker did not start back at the front. */
  void requeue(List<Attempt> attempts) {
    for (int i = attempts.size() - 1; i >= 0 && !cancelled; i--) {
      if (!withdrawn.remove(attempts.get(i).id())) {
        waiting.addFirst(attempts.get(i));
      }
    }
  }

  List<Attempt> takeBatch(int maxSize) {
    return BatchSizer.takeBatch(waiting, maxSize);
  }

  void cancel() {
    cancelled = true;
    waiting.clear();
  }
}
