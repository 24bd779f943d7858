package dev.flow.internal.engine;

import dev.flow.internal.engine.fanout.ElementSource;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * An element source made of the items of the lists that an upstream task's calls return. An item's
 * position depends on all the lists before it, so the source grows only up to the first call that
 * has not ended.
 */
final class FlattenedElements implements ElementSource {
  private final WiredTaskRun upstream;
  private final Function<Value, List<Value>> itemsOf;
  private final ValueLimits limits;
  private final NavigableMap<Integer, List<Value>> listsByStart = new TreeMap<>();
  private final List<OptionalInt> lengths = new ArrayList<>();
  private int callsRead;
  private int size;

  FlattenedElements(
      WiredTaskRun upstream, Function<Value, List<Value>> itemsOf, ValueLimits limits) {
    this.itemsOf = itemsOf;
    this.upstream = upstream;
    this.limits = limits;
  }

  @Override
  public int size() {
    while (callsRead < upstream.knownCalls()) {
      FanOutElement next = upstream.resultAt(callsRead);
      if (next instanceof FanOutElement.Pending) {
        break;
      } else if (next instanceof FanOutElement.Ready ready) {
        append(itemsOf.apply(ready.value()));
      } else {
        lengths.add(OptionalInt.empty());
      }
      callsRead++;
    }
    return size;
  }

  private void append(List<Value> items) {
    if ((long) size + items.size() > limits.fanOut()) {
      throw new WiringException(limits.tooManyCallsMessage());
    }
    listsByStart.put(size, items);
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
    return upstream.knowsAllCalls() && callsRead == upstream.knownCalls();
  }

  @Override
  public FanOutElement get(int position) {
    Map.Entry<Integer, List<Value>> list = listsByStart.floorEntry(position);
    return new FanOutElement.Ready(list.getValue().get(position - list.getKey()));
  }
}
