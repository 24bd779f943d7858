package dev.flow.internal.fingerprint;

import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * Stands for the code that a task reaches.
 *
 * @param inKey the part that cache keys hold, which has to stay as it was released
 * @param supplement covers what that part misses, for the few tasks where it misses anything
 */
public record Fingerprint(String inKey, Optional<Digest> supplement) {}
