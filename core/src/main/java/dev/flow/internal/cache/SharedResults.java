package dev.flow.internal.cache;

import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Found;
import dev.flow.internal.value.Digest;
import java.util.List;

/** The results that runs offer one another. */
public interface SharedResults {
  /** Other runs' results for these keys. */
  Found find(List<Digest> keys);

  void publish(int index, Ending.Succeeded success);
}
