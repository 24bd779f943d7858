package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/** The results that one query of the manifest returned for a set of keys. */
@FunctionalInterface
public interface FetchedResults {
  FetchedResults EMPTY = (key, index) -> Optional.empty();

  /** The newest result for one of the queried keys that the call at this index may reuse. */
  Optional<AttemptOutcome.Succeeded> find(Digest key, int index);
}
