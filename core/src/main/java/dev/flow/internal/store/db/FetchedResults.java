package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/** What the manifest had for some keys when it was asked. */
@FunctionalInterface
public interface FetchedResults {
  FetchedResults NOTHING = (key, index) -> Optional.empty();

  /** The newest result for one of those keys that may stand in for the call at this index. */
  Optional<AttemptOutcome.Succeeded> at(Digest key, int index);
}
