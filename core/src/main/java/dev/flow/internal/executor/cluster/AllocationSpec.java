package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.protocol.WorkerClaimLimits;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.settings.WorkerPool;
import dev.flow.internal.store.folder.DocumentFile;
import java.time.Duration;
import java.util.Comparator;
import java.util.Optional;

/**
 * The kind of allocation that an attempt needs. Attempts with equal specs can share an allocation.
 *
 * @param label the task or pool, as job names show it
 * @param resources the resources of one allocation
 * @param width the maximum number of allocations that run at once
 * @param warning how long before an allocation's time limit the scheduler must signal it
 */
record AllocationSpec(
    String label,
    Kind kind,
    Resources resources,
    WorkerClaimLimits claimLimits,
    Optional<Integer> width,
    Optional<Duration> warning) {

  static final DocumentFile<AllocationSpec> FILE = new DocumentFile<>(AllocationSpec.class, 1);

  private static final String POOL_PREFIX = "pools.";

  /** What the allocations are for. */
  enum Kind {
    JOB,
    ARRAY,
    POOL
  }

  static AllocationSpec of(ExecutorContext context, String task, Resources needs) {
    TaskOptions options = context.optionsOf(task);
    // An attempt leaves its pool if its resources differ from the task's: a retry may need more
    // than the pool has, and a last attempt must not be pre-empted.
    Optional<WorkerPool> pool =
        context
            .poolOf(task)
            .filter(any -> needs.equals(options.resources()))
            .map(WorkerPool::withDefaultLifetime);
    if (pool.isPresent()) {
      return new AllocationSpec(
          POOL_PREFIX + pool.get().name(),
          Kind.POOL,
          pool.get().resources(),
          WorkerClaimLimits.of(pool.get()),
          Optional.of(pool.get().replicas()),
          longestWarningIn(options.pool(), context));
    }
    return new AllocationSpec(
        task,
        context.plan().graph().task(task).hasManyCalls() ? Kind.ARRAY : Kind.JOB,
        options.batch().map(needs::withTimeScaledBy).orElse(needs),
        options.batch().isPresent()
            ? WorkerClaimLimits.ONE_BATCH
            : WorkerClaimLimits.selfPacking(needs),
        options.parallel(),
        options.warning());
  }

  private static Optional<Duration> longestWarningIn(
      Optional<String> pool, ExecutorContext context) {
    return context.plan().graph().tasks().stream()
        .map(task -> context.optionsOf(task.name()))
        .filter(member -> member.pool().equals(pool))
        .flatMap(member -> member.warning().stream())
        .max(Comparator.naturalOrder());
  }

  boolean isPool() {
    return kind == Kind.POOL;
  }

  /** The section of the settings that the resources come from. */
  String settingsSection() {
    return isPool() ? label : "tasks." + label;
  }
}
