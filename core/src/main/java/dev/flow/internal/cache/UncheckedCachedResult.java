package dev.flow.internal.cache;

import dev.flow.internal.model.AttemptOutcome;
import java.util.OptionalInt;

/**
 * A result that has been found for a call, and has yet to be checked.
 *
 * @param usesVerifyMethod false if the plan does not let the task execute, so that its verify
 *     method cannot be called either
 * @param hasExpired whether it is older than the task's {@code maxAge}
 * @param manifestIndex for a result from the manifest, the index of the call that it was found for
 */
public record UncheckedCachedResult(
    AttemptOutcome.Succeeded result,
    CandidateCacheKey foundBy,
    boolean usesVerifyMethod,
    boolean hasExpired,
    OptionalInt manifestIndex) {}
