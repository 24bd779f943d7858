package dev.flow.internal.cache;

import dev.flow.internal.store.AttemptOutcome;
import dev.flow.internal.store.FetchedResults;
import dev.flow.internal.store.ResultQuery;

/** The results that runs offer one another. */
public interface SharedResults {
  /** Other runs' results for these calls. */
  FetchedResults find(ResultQuery wanted);

  void publish(int index, AttemptOutcome.Succeeded success);
}
