package dev.flow.internal.engine.fanout;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** Pairs the groups of zipped parameters by their keys, and not by their positions. */
public final class GroupPairing {
  private static final int KEY_PREVIEW_LENGTH = 200;

  private GroupPairing() {}

  /** A parameter's groups, by the canonical form of their keys. */
  public record Groups(String parameter, Map<Value, Value> byKey) {}

  /** Returns the groups of {@code following} in the key order of {@code leading}. */
  public static List<Value> byComponent(Groups leading, Groups following, String component) {
    requireKeysOf(leading, following, component);
    requireKeysOf(following, leading, component);
    return leading.byKey().keySet().stream()
        .map(key -> requireNonNull(following.byKey().get(key)))
        .toList();
  }

  private static void requireKeysOf(Groups one, Groups other, String component) {
    requireNone(
        one.byKey().keySet().stream().filter(key -> !other.byKey().containsKey(key)).toList(),
        one.parameter(),
        other.parameter(),
        component);
  }

  /**
   * Puts the groups of complete inputs, given by parameter, into one order. Where a failure may
   * have cost an input a group, that call alone is skipped.
   */
  static Map<String, ElementSource> byLabels(Map<String, ElementSource> inputs, List<String> keys) {
    if (inputs.size() == 1) {
      return inputs;
    }
    Map<String, Map<Value, Integer>> positions = new LinkedHashMap<>();
    Map<Value, Labels> allKeys = new LinkedHashMap<>();
    inputs.forEach(
        (parameter, input) -> {
          Map<Value, Integer> own = new LinkedHashMap<>();
          int size = input.size();
          for (int position = 0; position < size; position++) {
            Labels labels = input.labelsAt(position);
            Value key = Value.listOf(labels.keyOf(keys).orElseThrow());
            own.put(key, position);
            allKeys.putIfAbsent(key, labels);
          }
          positions.put(parameter, own);
        });
    Map<String, ElementSource> paired = new LinkedHashMap<>();
    inputs.forEach(
        (parameter, input) -> {
          Map<Value, Integer> own = requireNonNull(positions.get(parameter));
          MissingElementLabelCheck unlisted = input.unlisted(keys, Selector.ALL);
          Predicate<Value> isUnexplained =
              key ->
                  !own.containsKey(key)
                      && unlisted.statusOf(requireNonNull(allKeys.get(key)))
                          != MissingElementLabelCheck.Status.LOST;
          positions.forEach(
              (other, theirs) ->
                  requireNone(
                      theirs.keySet().stream().filter(isUnexplained).toList(),
                      other,
                      parameter,
                      String.join(",", keys)));
          int[] order =
              allKeys.keySet().stream()
                  .mapToInt(key -> own.getOrDefault(key, RearrangedElements.LOST))
                  .toArray();
          paired.put(
              parameter, new RearrangedElements(input, order.length, position -> order[position]));
        });
    return paired;
  }

  private static void requireNone(
      List<Value> unpaired, String having, String lacking, String name) {
    if (!unpaired.isEmpty()) {
      throw new WiringException(
          "%s has a group for %s = %s, and %s has none. Give both the same keys, or take every combination with @Array(cross = true)."
              .formatted(
                  having,
                  name,
                  ZipAlignment.firstAndCount(
                      unpaired.stream()
                          .map(key -> ValueTransforms.preview(key, KEY_PREVIEW_LENGTH))
                          .toList()),
                  lacking));
    }
  }
}
