package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import java.util.Optional;

/** What the cache has to say about a call. */
public sealed interface CacheLookup {
  /**
   * An earlier result stands in for it.
   *
   * @param isCompleted whether that has gained conditions or details that it was stored without
   */
  record Hit(AttemptOutcome.Succeeded result, boolean isCompleted) implements CacheLookup {}

  /**
   * It needs an attempt.
   *
   * @param reason why it is executed, if it is
   * @param candidate an earlier result that is used after all if the task's verify method agrees
   */
  record Miss(String reason, Optional<AttemptOutcome.Succeeded> candidate) implements CacheLookup {
    public static Miss because(String reason) {
      return new Miss(reason, Optional.empty());
    }
  }
}
