package dev.flow.internal.value.copy;

import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.RandomAccess;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A list that reads from a shared list, and makes a private copy when it is first modified. */
final class LazyCopyList extends AbstractList<@Nullable Object> implements RandomAccess {
  private final int sharedSize;
  private final IntFunction<@Nullable Object> shared;
  private volatile @Nullable List<@Nullable Object> privateCopy;

  LazyCopyList(int size, IntFunction<@Nullable Object> shared) {
    this.sharedSize = size;
    this.shared = shared;
  }

  @Override
  public @Nullable Object get(int index) {
    List<@Nullable Object> list = privateCopy;
    return list == null ? shared.apply(index) : list.get(index);
  }

  @Override
  public int size() {
    List<@Nullable Object> list = privateCopy;
    return list == null ? sharedSize : list.size();
  }

  @Override
  public @Nullable Object set(int index, @Nullable Object element) {
    return ensureCopied().set(index, element);
  }

  @Override
  public void add(int index, @Nullable Object element) {
    ensureCopied().add(index, element);
    modCount++;
  }

  @Override
  public @Nullable Object remove(int index) {
    modCount++;
    return ensureCopied().remove(index);
  }

  // The inherited bulk removals take quadratic time.
  @Override
  public boolean removeIf(Predicate<? super @Nullable Object> filter) {
    modCount++;
    return ensureCopied().removeIf(filter);
  }

  @Override
  protected void removeRange(int from, int to) {
    modCount++;
    ensureCopied().subList(from, to).clear();
  }

  private synchronized List<@Nullable Object> ensureCopied() {
    List<@Nullable Object> list = privateCopy;
    if (list == null) {
      list = new ArrayList<>(this);
      privateCopy = list;
    }
    return list;
  }
}
