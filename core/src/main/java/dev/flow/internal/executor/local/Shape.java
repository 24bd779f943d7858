package dev.flow.internal.executor.local;

import dev.flow.internal.settings.Pool;
import dev.flow.internal.settings.Resources;
import java.util.Optional;

/**
 * What a worker process is started as. It can run any attempt that needs the same shape.
 *
 * @param resources see {@link Resources#onOneMachine()}
 */
record Shape(Resources resources, Optional<Pool> pool) {
  static Shape of(Resources needs, Optional<Pool> pool) {
    return new Shape(pool.map(Pool::resources).orElse(needs).onOneMachine(), pool);
  }
}
