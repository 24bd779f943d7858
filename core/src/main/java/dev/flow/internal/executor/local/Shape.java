package dev.flow.internal.executor.local;

import dev.flow.internal.settings.Pool;
import dev.flow.internal.settings.Resources;
import java.util.Optional;

/**
 * What a worker process is started as. It can run any attempt that needs the same shape.
 *
 * @param resources without the time and queue, which make no difference to a process
 */
record Shape(Resources resources, Optional<Pool> pool) {
  static Shape of(Resources needs, Optional<Pool> pool) {
    Resources size = pool.map(Pool::resources).orElse(needs);
    return new Shape(
        new Resources(size.cpus(), size.mem(), Optional.empty(), size.gpus(), Optional.empty()),
        pool);
  }
}
