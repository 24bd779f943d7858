package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.value.Value;
import java.util.Optional;

/** The result of looking up a call in the cache. */
public sealed interface CacheLookupResult {
  /**
   * An earlier result is used for the call.
   *
   * @param isUpgraded whether the result has gained a key, reuse conditions or stamp details that
   *     it was stored without
   */
  record Hit(AttemptOutcome.Succeeded result, boolean isUpgraded) implements CacheLookupResult {}

  /**
   * The call needs an attempt.
   *
   * @param reason the explanation to show if the call is executed
   * @param candidate an earlier result that is used after all if the task's verify method accepts
   *     it
   * @param deleted the value of an earlier result with large files, of which some are missing
   */
  record Miss(String reason, Optional<AttemptOutcome.Succeeded> candidate, Optional<Value> deleted)
      implements CacheLookupResult {
    public Miss(String reason, Optional<AttemptOutcome.Succeeded> candidate) {
      this(reason, candidate, Optional.empty());
    }

    public static Miss because(String reason) {
      return new Miss(reason, Optional.empty());
    }
  }
}
