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
  private boolean copied;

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
    return ensureCopied().add(element);
  }

  @Override
  public boolean remove(@Nullable Object element) {
    return ensureCopied().remove(element);
  }

  @Override
  public Iterator<@Nullable Object> iterator() {
    return ensureCopied().iterator();
  }

  @Override
  public Spliterator<@Nullable Object> spliterator() {
    return ensureCopied().spliterator();
  }

  private synchronized Set<@Nullable Object> ensureCopied() {
    if (!copied) {
      elements = new LinkedHashSet<>(elements);
      copied = true;
    }
    return elements;
  }
}
