package dev.flow.internal.value;

import java.util.AbstractMap;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** A map that answers from a shared one until it is first changed or iterated. */
final class BorrowedMap extends AbstractMap<@Nullable Object, @Nullable Object> {
  private final Map<@Nullable Object, Integer> positions;
  private final IntFunction<@Nullable Object> valueAt;
  private volatile @Nullable Map<@Nullable Object, @Nullable Object> own;

  BorrowedMap(Map<@Nullable Object, Integer> positions, IntFunction<@Nullable Object> valueAt) {
    this.positions = positions;
    this.valueAt = valueAt;
  }

  @Override
  public int size() {
    Map<@Nullable Object, @Nullable Object> map = own;
    return map == null ? positions.size() : map.size();
  }

  @Override
  public boolean containsKey(@Nullable Object key) {
    Map<@Nullable Object, @Nullable Object> map = own;
    return map == null ? positions.containsKey(key) : map.containsKey(key);
  }

  @Override
  public @Nullable Object get(@Nullable Object key) {
    Map<@Nullable Object, @Nullable Object> map = own;
    if (map != null) {
      return map.get(key);
    }
    Integer position = positions.get(key);
    return position == null ? null : valueAt.apply(position);
  }

  @Override
  public @Nullable Object put(@Nullable Object key, @Nullable Object value) {
    return own().put(key, value);
  }

  @Override
  public @Nullable Object remove(@Nullable Object key) {
    return own().remove(key);
  }

  @Override
  public Set<@Nullable Object> keySet() {
    return own().keySet();
  }

  @Override
  public Collection<@Nullable Object> values() {
    return own().values();
  }

  @Override
  public Set<Map.Entry<@Nullable Object, @Nullable Object>> entrySet() {
    return own().entrySet();
  }

  private synchronized Map<@Nullable Object, @Nullable Object> own() {
    Map<@Nullable Object, @Nullable Object> map = own;
    if (map == null) {
      map = new LinkedHashMap<>();
      for (Map.Entry<@Nullable Object, Integer> entry : positions.entrySet()) {
        map.put(entry.getKey(), valueAt.apply(entry.getValue()));
      }
      own = map;
    }
    return map;
  }
}
