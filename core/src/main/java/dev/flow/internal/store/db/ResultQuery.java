package dev.flow.internal.store.db;

import dev.flow.internal.value.Digest;
import java.util.List;

/** A query for cached results: the keys of some calls, and the range of their indices. */
public record ResultQuery(List<Digest> keys, int firstIndex, int lastIndex) {
  public static ResultQuery one(Digest key, int index) {
    return new ResultQuery(List.of(key), index, index);
  }
}
