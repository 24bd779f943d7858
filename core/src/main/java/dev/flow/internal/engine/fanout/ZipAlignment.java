package dev.flow.internal.engine.fanout;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.model.CallId;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Keeps zipped parameters in step where positions alone would pair the wrong elements.
 *
 * <p>Say the arrays a and b each return a list for the same three calls, and under {@code
 * minSuccess} a has lost call 0 and b call 1. Flattened, a starts with call 1's items and b with
 * call 0's. So each gets a gap for the list that it lacks, and the calls at those gaps are skipped.
 * Where the lists do not show how long the gaps are, the task fails.
 */
public final class ZipAlignment {
  private static final int KEY_LENGTH = 200;

  private ZipAlignment() {}

  /**
   * The upstream calls whose items a row lacks without a trace.
   *
   * @param own those whose lists it is made of
   * @param inherited those that were lost further up a chain
   */
  public record Losses(List<CallId> own, List<CallId> inherited) {
    public List<CallId> all() {
      return Stream.concat(own.stream(), inherited.stream()).toList();
    }
  }

  /** Takes complete rows by parameter, and returns them in the same order. */
  static Map<String, ElementSource> align(
      Map<String, ElementSource> rows, Function<String, Losses> losses) {
    Map<String, Losses> lost = new LinkedHashMap<>();
    rows.keySet().forEach(parameter -> lost.put(parameter, losses.apply(parameter)));
    if (lost.values().stream().allMatch(each -> each.all().isEmpty())) {
      return rows;
    }
    Map<String, List<OptionalInt>> lengths = new HashMap<>();
    rows.forEach(
        (parameter, row) -> row.listLengths().ifPresent(lists -> lengths.put(parameter, lists)));
    Optional<List<Integer>> common = commonLengths(lengths.values());
    Map<String, ElementSource> aligned = new LinkedHashMap<>();
    Map<String, List<CallId>> untraced = new LinkedHashMap<>();
    lost.forEach(
        (parameter, its) -> {
          ElementSource row = requireNonNull(rows.get(parameter));
          List<OptionalInt> own = lengths.get(parameter);
          boolean getsGaps = own != null && common.isPresent();
          aligned.put(parameter, getsGaps ? withGaps(row, requireNonNull(own), common.get()) : row);
          untraced.put(parameter, getsGaps ? its.inherited() : its.all());
        });
    requireSameLosses(untraced);
    return aligned;
  }

  /** Empty unless several rows have equally many lists, of equal length wherever two have one. */
  private static Optional<List<Integer>> commonLengths(Collection<List<OptionalInt>> rows) {
    if (rows.size() < 2 || rows.stream().map(List::size).distinct().count() > 1) {
      return Optional.empty();
    }
    List<Integer> common = new ArrayList<>();
    for (int call = 0; call < rows.iterator().next().size(); call++) {
      int index = call;
      int[] known = rows.stream().flatMapToInt(row -> row.get(index).stream()).distinct().toArray();
      if (known.length > 1) {
        return Optional.empty();
      }
      common.add(known.length == 0 ? 0 : known[0]);
    }
    return Optional.of(common);
  }

  private static ElementSource withGaps(
      ElementSource row, List<OptionalInt> own, List<Integer> common) {
    int[] positions = new int[common.stream().mapToInt(Integer::intValue).sum()];
    int next = 0;
    int at = 0;
    for (int call = 0; call < own.size(); call++) {
      for (int item = 0; item < common.get(call); item++) {
        positions[at++] = own.get(call).isPresent() ? next++ : -1;
      }
    }
    return new ElementSource() {
      @Override
      public int size() {
        return positions.length;
      }

      @Override
      public boolean isComplete() {
        return true;
      }

      @Override
      public FanOutElement get(int position) {
        return positions[position] < 0 ? new FanOutElement.Missing() : row.get(positions[position]);
      }
    };
  }

  /** A row that has lost nothing may well be made from what is left of another. */
  private static void requireSameLosses(Map<String, List<CallId>> lost) {
    lost.values().removeIf(List::isEmpty);
    if (lost.values().stream()
            .map(calls -> calls.stream().map(CallId::index).collect(Collectors.toSet()))
            .distinct()
            .count()
        > 1) {
      throw new WiringException(
          "its fanned parameters are out of step: %s. Retry the failed calls, or return what belongs together from one task."
              .formatted(
                  lost.entrySet().stream()
                      .map(
                          row ->
                              "%s lacks the items of %s"
                                  .formatted(row.getKey(), some(row.getValue())))
                      .collect(joining(", and "))));
    }
  }

  /** A parameter's groups, by the canonical form of their keys. */
  public record Groups(String parameter, Map<Value, Value> byKey) {}

  /** Puts a parameter's groups in the order of another's. */
  public static List<Value> pairByKey(Groups leading, Groups following, String component) {
    requireKeysOf(leading, following, component);
    requireKeysOf(following, leading, component);
    return leading.byKey().keySet().stream()
        .map(key -> requireNonNull(following.byKey().get(key)))
        .toList();
  }

  private static void requireKeysOf(Groups one, Groups other, String component) {
    List<String> lacking =
        one.byKey().keySet().stream()
            .filter(key -> !other.byKey().containsKey(key))
            .map(key -> ValueTransforms.preview(key, KEY_LENGTH))
            .toList();
    if (!lacking.isEmpty()) {
      throw new WiringException(
          "%s has a group for %s = %s, and %s has none. Give both the same keys, or take every combination with @Array(cross = true)."
              .formatted(one.parameter(), component, some(lacking), other.parameter()));
    }
  }

  private static String some(List<?> all) {
    return all.get(0) + (all.size() > 1 ? " and %d more".formatted(all.size() - 1) : "");
  }
}
