package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.ElementLabelLayout;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * An element source made of the items of the lists that an upstream task's calls return. An item's
 * position depends on all the lists before it, so the source grows only up to the first call that
 * has not ended.
 */
public final class FlattenedElements implements ElementSource {
  private final UpstreamTask upstream;
  private final LabelSchema callLabels;
  private final ElementLabelLayout layout;
  private final Function<Value, List<Value>> itemsOf;
  private final UnaryOperator<Value> valueOf;
  private final ValueLimits limits;
  private final NavigableMap<Integer, ReturnedList> listsByStart = new TreeMap<>();
  // One for each upstream call that has been read.
  private final List<OptionalInt> lengths = new ArrayList<>();
  private int size;

  private record ReturnedList(int call, List<Value> items) {}

  /**
   * Creates the source.
   *
   * @param callLabels the labels of the upstream calls
   * @param valueOf turns an item into the element's value
   */
  public FlattenedElements(
      UpstreamTask upstream,
      LabelSchema callLabels,
      ElementLabelLayout layout,
      Function<Value, List<Value>> itemsOf,
      UnaryOperator<Value> valueOf,
      ValueLimits limits) {
    this.upstream = upstream;
    this.callLabels = callLabels;
    this.layout = layout;
    this.itemsOf = itemsOf;
    this.valueOf = valueOf;
    this.limits = limits;
  }

  @Override
  public int size() {
    while (lengths.size() < upstream.knownCalls()) {
      FanOutElement next = upstream.resultAt(lengths.size());
      if (next instanceof FanOutElement.Pending) {
        break;
      } else if (next instanceof FanOutElement.Ready ready) {
        append(itemsOf.apply(ready.value()));
      } else if (next instanceof FanOutElement.Absent || upstream.isUnselected(lengths.size())) {
        append(List.of());
      } else {
        lengths.add(OptionalInt.empty());
      }
    }
    return size;
  }

  private void append(List<Value> items) {
    if ((long) size + items.size() > limits.fanOut()) {
      throw new WiringException(limits.tooManyCallsMessage());
    }
    listsByStart.put(size, new ReturnedList(lengths.size(), items));
    size += items.size();
    lengths.add(OptionalInt.of(items.size()));
  }

  @Override
  public Optional<List<OptionalInt>> listLengths() {
    return upstream.isArray() ? Optional.of(lengths) : Optional.empty();
  }

  @Override
  public boolean isComplete() {
    int unused = size();
    return upstream.knowsAllCalls() && lengths.size() == upstream.knownCalls();
  }

  @Override
  public FanOutElement get(int position) {
    Map.Entry<Integer, ReturnedList> list = listsByStart.floorEntry(position);
    return new FanOutElement.Ready(
        valueOf.apply(list.getValue().items().get(position - list.getKey())));
  }

  @Override
  public Labels labelsAt(int position) {
    Map.Entry<Integer, ReturnedList> list = listsByStart.floorEntry(position);
    return layout.labelsOf(
        upstream.labelsOfCall(list.getValue().call()),
        layout.readsValue() ? list.getValue().items().get(position - list.getKey()) : null);
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    List<String> inherited = names.stream().filter(layout::inherits).toList();
    Selector inheritedFilter = filter.keeping(layout::inherits);
    return MissingElementLabelCheck.inAny(
        List.of(
            upstream.unlistedCalls(inherited, inheritedFilter),
            new UnreadCalls(inherited, inheritedFilter)));
  }

  /** An item has a position only once its call has run, so there is nothing left to ask for. */
  @Override
  public void request(int position) {}

  /** Indexes by their labels the upstream calls whose lists are not read yet, or never will be. */
  private final class UnreadCalls implements MissingElementLabelCheck {
    private final List<String> names;
    private final List<String> earlyNames;
    private final Selector filter;
    // The empty key stands for calls whose labels are unknown.
    private final Map<Optional<List<Value>>, Integer> lastCallByKey = new HashMap<>();
    private final Map<Optional<List<Value>>, List<Labels>> lostCallsByKey = new HashMap<>();
    private int indexed;
    private int checked;

    UnreadCalls(List<String> names, Selector filter) {
      this.names = names;
      this.earlyNames = names.stream().filter(callLabels::isEarly).toList();
      this.filter = filter;
    }

    @Override
    public Status statusOf(Labels labels) {
      for (; indexed < upstream.knownCalls(); indexed++) {
        Labels ofCall = upstream.labelsOfCall(indexed);
        if (filter.mayMatch(ofCall)) {
          lastCallByKey.put(ofCall.keyOf(earlyNames), indexed);
        }
      }
      for (; checked < lengths.size(); checked++) {
        if (lengths.get(checked).isEmpty() && filter.mayMatch(upstream.labelsOfCall(checked))) {
          Labels lost = upstream.labelsOfCall(checked).select(names);
          lostCallsByKey
              .computeIfAbsent(lost.keyOf(earlyNames), first -> new ArrayList<>())
              .add(lost);
        }
      }
      return statusOf(labels, labels.keyOf(earlyNames)).and(statusOf(labels, Optional.empty()));
    }

    private Status statusOf(Labels labels, Optional<List<Value>> key) {
      if (lastCallByKey.getOrDefault(key, -1) >= lengths.size()) {
        return Status.PENDING;
      }
      return lostCallsByKey.getOrDefault(key, List.of()).stream()
              .anyMatch(lost -> lost.mayEqual(labels))
          ? Status.LOST
          : Status.NONE;
    }
  }
}
