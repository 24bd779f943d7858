package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.List;

/**
 * A source without its {@linkplain FanOutElement.Absent absent} elements, for zipping with a source
 * that has other gaps or none. It grows only up to the first element that is pending.
 */
public final class PresentElements implements ElementSource {
  private final ElementSource source;
  private final IntList kept = new IntList();
  private int requested;
  private int read;

  public PresentElements(ElementSource source) {
    this.source = source;
  }

  @Override
  public int size() {
    int available = source.size();
    for (; requested < available; requested++) {
      source.request(requested);
    }
    for (; read < available; read++) {
      FanOutElement next = source.get(read);
      if (next instanceof FanOutElement.Pending) {
        break;
      } else if (!(next instanceof FanOutElement.Absent)) {
        kept.add(read);
      }
    }
    return kept.size();
  }

  @Override
  public boolean isComplete() {
    int unused = size();
    return source.isComplete() && read == source.size();
  }

  @Override
  public FanOutElement get(int position) {
    return source.get(kept.get(position));
  }

  @Override
  public Labels labelsAt(int position) {
    return source.labelsAt(kept.get(position));
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    MissingElementLabelCheck inSource = source.unlisted(names, filter);
    return labels ->
        isComplete() ? inSource.statusOf(labels) : MissingElementLabelCheck.Status.PENDING;
  }

  /** Every element has been requested, to find out whether it is absent. */
  @Override
  public void request(int position) {}
}
