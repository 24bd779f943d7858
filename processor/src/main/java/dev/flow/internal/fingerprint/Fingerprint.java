package dev.flow.internal.fingerprint;

import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * The digests of the code that a task can reach.
 *
 * @param keyDigest the digest that goes into cache keys; it must be computed the same way in every
 *     release
 * @param supplementaryDigest a second digest, present only for the few tasks where the first misses
 *     something: code reached by reflection, or a simple name with several meanings
 */
public record Fingerprint(String keyDigest, Optional<Digest> supplementaryDigest) {}
