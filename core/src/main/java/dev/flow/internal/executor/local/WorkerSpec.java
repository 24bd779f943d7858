package dev.flow.internal.executor.local;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.WorkerPool;
import java.util.Optional;

/**
 * The resources and pool that a local worker is started with. The worker can run any attempt that
 * needs an equal spec.
 *
 * @param resources see {@link Resources#localTotal()}
 */
record WorkerSpec(Resources resources, Optional<WorkerPool> pool) {
  static WorkerSpec of(Resources needs, Optional<WorkerPool> pool) {
    return new WorkerSpec(pool.map(WorkerPool::resources).orElse(needs).localTotal(), pool);
  }
}
