package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.value.Value;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Follows the keys of the elements that a filter leaves out of {@link ResultKeyGroups}. No call
 * asks for a group that has no member, so this class does, and the gatherer then warns of it.
 */
final class FilteredOutGroupKeys {
  private final InputLabels input;
  private final MemberGatherer gatherer;
  // The keys that may still get a member, by their inherited labels.
  private final Map<Optional<List<Value>>, Map<List<Value>, Labels>> undecided = new HashMap<>();

  FilteredOutGroupKeys(InputLabels input, MemberGatherer gatherer) {
    this.input = input;
    this.gatherer = gatherer;
  }

  /** Takes the labels of an element that has ended, or that the filter has left out. */
  void observe(Labels element) {
    LabelIndex index = gatherer.index();
    Labels key = element.select(input.keys());
    // A filter that rules out the key itself is meant to drop the whole group.
    if (key.areAllKnown() && !input.filter().mayMatch(element) && input.filter().mayMatch(key)) {
      undecided
          .computeIfAbsent(index.earlyKeyOf(key), first -> new LinkedHashMap<>())
          .putIfAbsent(key.keyOf(input.keys()).orElseThrow(), key);
    }
    Iterator<Labels> keys =
        undecided.getOrDefault(index.earlyKeyOf(key), Map.of()).values().iterator();
    while (keys.hasNext() && isDecided(keys.next())) {
      keys.remove();
    }
  }

  private boolean isDecided(Labels key) {
    return gatherer.index().firstPositionOf(key).isPresent()
        || !(gatherer.gather(key) instanceof FanOutElement.Pending);
  }
}
