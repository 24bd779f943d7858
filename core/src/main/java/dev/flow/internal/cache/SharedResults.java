package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.ResultQuery;

/** The store of results that runs share with one another. */
public interface SharedResults {
  /** Other runs' results for these calls. */
  FetchedResults find(ResultQuery query);

  void publish(int index, AttemptOutcome.Succeeded success);
}
