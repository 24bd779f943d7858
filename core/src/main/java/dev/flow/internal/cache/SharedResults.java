package dev.flow.internal.cache;

import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Found;
import dev.flow.internal.store.Wanted;

/** The results that runs offer one another. */
public interface SharedResults {
  /** Other runs' results for these calls. */
  Found find(Wanted wanted);

  void publish(int index, Ending.Succeeded success);
}
