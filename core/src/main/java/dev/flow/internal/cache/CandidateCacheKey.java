package dev.flow.internal.cache;

import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A key under which a call's result may be stored, with all that such a result is checked against.
 *
 * @param target the key that the result gets if it is used
 * @param fanned the fanned arguments as they are in this key
 * @param until a result that is newer than this was made by another copy of the project
 */
public record CandidateCacheKey(
    Digest key,
    CacheKeys keys,
    List<Value> fanned,
    Optional<CandidateCacheKey> target,
    Instant until) {

  /** A key that a result keeps. */
  public CandidateCacheKey(Digest key, CacheKeys keys, List<Value> fanned) {
    this(key, keys, fanned, Optional.empty(), Instant.MAX);
  }

  /** Derives a further key from this one, as for a child that has a result of its own. */
  public CandidateCacheKey map(UnaryOperator<Digest> change) {
    return new CandidateCacheKey(
        change.apply(key), keys, fanned, target.map(other -> other.map(change)), until);
  }

  ReuseConditions conditions() {
    return keys.conditionsOf(fanned);
  }
}
