package dev.flow.internal.store.db;

import dev.flow.internal.value.Digest;
import java.util.List;

/** The keys of some calls, and the range that their indices lie in. */
public record ResultQuery(List<Digest> keys, int firstIndex, int lastIndex) {
  public static ResultQuery one(Digest key, int index) {
    return new ResultQuery(List.of(key), index, index);
  }
}
