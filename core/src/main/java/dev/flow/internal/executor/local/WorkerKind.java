package dev.flow.internal.executor.local;

import dev.flow.internal.settings.Pool;
import dev.flow.internal.settings.Resources;
import java.util.Optional;

/**
 * What a worker process is started as. It can run any attempt that needs the same.
 *
 * @param resources see {@link Resources#onOneMachine()}
 */
record WorkerKind(Resources resources, Optional<Pool> pool) {
  static WorkerKind of(Resources needs, Optional<Pool> pool) {
    return new WorkerKind(pool.map(Pool::resources).orElse(needs).onOneMachine(), pool);
  }
}
