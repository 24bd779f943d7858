package dev.flow.internal.cache;

import dev.flow.internal.store.Ending;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/** The results that runs offer one another. */
public interface SharedResults {
  /** Another run's result for a key. */
  Optional<Ending.Succeeded> find(Digest key, int index);

  void publish(int index, Ending.Succeeded success);
}
