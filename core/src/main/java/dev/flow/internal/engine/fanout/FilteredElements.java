package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.BitSet;
import java.util.List;

/**
 * The elements of a source whose labels match a selector.
 *
 * <p>An element that its inherited labels rule out gets no position. One that is ruled out by a
 * label which a result supplies keeps its position, and becomes {@link FanOutElement.Absent}.
 * Otherwise each element would have to wait for all the results before it.
 */
public final class FilteredElements implements ElementSource {
  private final ElementSource source;
  private final Selector filter;
  private final Selector earlyFilter;
  private final IntList kept = new IntList();
  private final BitSet leftOut = new BitSet();
  private int read;

  public FilteredElements(ElementSource source, Selector filter, LabelSchema labels) {
    this.source = source;
    this.filter = filter;
    this.earlyFilter = filter.keeping(labels::isEarly);
  }

  /** How many elements are known so far not to match. */
  public int leftOut() {
    return leftOut.cardinality();
  }

  @Override
  public int size() {
    for (int available = source.size(); read < available; read++) {
      if (earlyFilter.mayMatch(source.labelsAt(read))) {
        kept.add(read);
      } else {
        leftOut.set(read);
      }
    }
    return kept.size();
  }

  @Override
  public boolean isComplete() {
    return source.isComplete();
  }

  @Override
  public FanOutElement get(int position) {
    int own = kept.get(position);
    if (!filter.mayMatch(source.labelsAt(own))) {
      leftOut.set(own);
      return new FanOutElement.Absent();
    }
    return source.get(own);
  }

  @Override
  public Labels labelsAt(int position) {
    return source.labelsAt(kept.get(position));
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector further) {
    return source.unlisted(names, filter.and(further));
  }

  @Override
  public void request(int position) {
    source.request(kept.get(position));
  }
}
