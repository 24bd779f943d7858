package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.List;
import java.util.function.IntUnaryOperator;

/**
 * The elements of a complete source at other positions.
 *
 * @param positions gives the position in the source, or {@link #LOST}
 */
record RearrangedElements(ElementSource source, int size, IntUnaryOperator positions)
    implements ElementSource {
  /** Marks a position whose element an upstream call has failed to return. */
  static final int LOST = -1;

  @Override
  public boolean isComplete() {
    return true;
  }

  @Override
  public FanOutElement get(int position) {
    int own = positions.applyAsInt(position);
    return own == LOST ? new FanOutElement.Missing() : source.get(own);
  }

  @Override
  public Labels labelsAt(int position) {
    int own = positions.applyAsInt(position);
    return own == LOST ? Labels.NONE : source.labelsAt(own);
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    return source.unlisted(names, filter);
  }

  @Override
  public void request(int position) {
    int own = positions.applyAsInt(position);
    if (own != LOST) {
      source.request(own);
    }
  }
}
