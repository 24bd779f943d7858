package dev.flow.internal.value.copy;

import java.util.AbstractMap;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A map that reads from a shared map, and makes a private copy when first modified or iterated. */
final class LazyCopyMap<V extends @Nullable Object>
    extends AbstractMap<@Nullable Object, @Nullable Object> {
  private final Map<?, V> shared;
  private final Function<V, @Nullable Object> copyValue;
  private volatile @Nullable Map<@Nullable Object, @Nullable Object> privateCopy;

  /** Takes the shared map, and a function that converts its values to this map's values. */
  LazyCopyMap(Map<?, V> shared, Function<V, @Nullable Object> copyValue) {
    this.shared = shared;
    this.copyValue = copyValue;
  }

  @Override
  public int size() {
    Map<@Nullable Object, @Nullable Object> map = privateCopy;
    return map == null ? shared.size() : map.size();
  }

  @Override
  public boolean containsKey(@Nullable Object key) {
    Map<@Nullable Object, @Nullable Object> map = privateCopy;
    return map == null ? shared.containsKey(key) : map.containsKey(key);
  }

  @Override
  public @Nullable Object get(@Nullable Object key) {
    Map<@Nullable Object, @Nullable Object> map = privateCopy;
    if (map != null) {
      return map.get(key);
    }
    V value = shared.get(key);
    return value == null ? null : copyValue.apply(value);
  }

  @Override
  public @Nullable Object put(@Nullable Object key, @Nullable Object value) {
    return ensureCopied().put(key, value);
  }

  @Override
  public @Nullable Object remove(@Nullable Object key) {
    return ensureCopied().remove(key);
  }

  @Override
  public Set<@Nullable Object> keySet() {
    return ensureCopied().keySet();
  }

  @Override
  public Collection<@Nullable Object> values() {
    return ensureCopied().values();
  }

  @Override
  public Set<Map.Entry<@Nullable Object, @Nullable Object>> entrySet() {
    return ensureCopied().entrySet();
  }

  private synchronized Map<@Nullable Object, @Nullable Object> ensureCopied() {
    Map<@Nullable Object, @Nullable Object> map = privateCopy;
    if (map == null) {
      map = new LinkedHashMap<>();
      for (Map.Entry<?, V> entry : shared.entrySet()) {
        map.put(entry.getKey(), copyValue.apply(entry.getValue()));
      }
      privateCopy = map;
    }
    return map;
  }
}
