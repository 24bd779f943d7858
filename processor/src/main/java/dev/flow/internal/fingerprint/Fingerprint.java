package dev.flow.internal.fingerprint;

import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * The digests of the code that a task can reach.
 *
 * @param inKey the digest that goes into cache keys; it must be computed the same way in every
 *     release
 * @param supplement a second digest, present only for the few tasks where the first misses
 *     something: code reached by reflection, or a simple name with several meanings
 */
public record Fingerprint(String inKey, Optional<Digest> supplement) {}
