package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.value.Digest;
import java.util.List;

/** The store of results that runs share with one another. */
public interface SharedResultStore {
  /** Other runs' results for these calls. */
  FetchedResults find(ResultQuery query);

  /**
   * Results under a key that one made with other software has replaced, newest first. It may wait.
   */
  default List<AttemptOutcome.Succeeded> findReplaced(Digest key, int index) {
    return List.of();
  }

  void publish(int index, AttemptOutcome.Succeeded success);
}
