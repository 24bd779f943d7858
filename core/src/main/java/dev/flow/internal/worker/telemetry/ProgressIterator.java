package dev.flow.internal.worker.telemetry;

import dev.flow.Context;
import java.util.Collection;
import java.util.Iterator;

/**
 * Iterates over a collection and reports progress. An element counts as done when the loop asks
 * whether there is another.
 */
public final class ProgressIterator<T> implements Iterator<T> {
  private final Iterator<T> elements;
  private final long total;
  private final Context context;
  private long taken;

  public ProgressIterator(Collection<T> all, Context context) {
    this.elements = all.iterator();
    this.total = all.size();
    this.context = context;
  }

  @Override
  public boolean hasNext() {
    context.progress(taken, total);
    return elements.hasNext();
  }

  @Override
  public T next() {
    T element = elements.next();
    taken++;
    return element;
  }
}
