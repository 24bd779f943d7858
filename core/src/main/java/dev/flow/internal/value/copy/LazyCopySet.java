package dev.flow.internal.value.copy;

import java.util.AbstractSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.Spliterator;
import org.jspecify.annotations.Nullable;

/** A set that reads from a shared set, and makes a private copy when first modified or iterated. */
final class LazyCopySet extends AbstractSet<@Nullable Object> {
  private volatile Set<@Nullable Object> elements;
  private boolean owned;

  LazyCopySet(Set<@Nullable Object> shared) {
    this.elements = shared;
  }

  @Override
  public int size() {
    return elements.size();
  }

  @Override
  public boolean contains(@Nullable Object element) {
    return elements.contains(element);
  }

  @Override
  public boolean add(@Nullable Object element) {
    return own().add(element);
  }

  @Override
  public boolean remove(@Nullable Object element) {
    return own().remove(element);
  }

  @Override
  public Iterator<@Nullable Object> iterator() {
    return own().iterator();
  }

  @Override
  public Spliterator<@Nullable Object> spliterator() {
    return own().spliterator();
  }

  private synchronized Set<@Nullable Object> own() {
    if (!owned) {
      elements = new LinkedHashSet<>(elements);
      owned = true;
    }
    return elements;
  }
}
