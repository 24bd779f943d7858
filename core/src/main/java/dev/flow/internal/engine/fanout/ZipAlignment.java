package dev.flow.internal.engine.fanout;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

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
 * Aligns zipped parameters where pairing by position would match the wrong elements.
 *
 * <p>For example, the arrays a and b each have three calls, and each call returns a list of one
 * item. Both succeed under {@code minSuccess}, although a[0] and b[1] have failed:
 *
 * <pre>
 * flattened   a: a1   a2         b: b0   b2         would pair a1 with b0
 * aligned     a: gap  a1   a2    b: b0   gap  b2    pairs a2 with b2
 * </pre>
 *
 * <p>The calls at the gaps are skipped. A gap is as long as the other parameters' lists for the
 * same upstream call. If the lists do not show how long the gaps are, the task fails.
 */
public final class ZipAlignment {

  private ZipAlignment() {}

  /**
   * The upstream calls whose items an input lacks, with no gap to mark the place.
   *
   * @param direct the calls without a result among those whose lists the input concatenates
   * @param inherited such calls further up a chain of tasks
   */
  public record LostCalls(
      List<UpstreamCallWithoutList> direct, List<UpstreamCallWithoutList> inherited) {
    public List<UpstreamCallWithoutList> all() {
      return Stream.concat(direct.stream(), inherited.stream()).toList();
    }
  }

  /**
   * Inserts gaps into complete inputs, given by parameter, and returns the inputs in the same
   * order.
   */
  static Map<String, ElementSource> align(
      Map<String, ElementSource> inputs, Function<String, LostCalls> losses) {
    Map<String, LostCalls> lost = new LinkedHashMap<>();
    inputs.keySet().forEach(parameter -> lost.put(parameter, losses.apply(parameter)));
    if (lost.values().stream().allMatch(each -> each.all().isEmpty())) {
      return inputs;
    }
    Map<String, List<OptionalInt>> lengths = new HashMap<>();
    inputs.forEach(
        (parameter, input) ->
            input.listLengths().ifPresent(lists -> lengths.put(parameter, lists)));
    Optional<List<Integer>> common = commonLengths(lengths.values());
    Map<String, ElementSource> aligned = new LinkedHashMap<>();
    Map<String, List<UpstreamCallWithoutList>> lossesWithoutGaps = new LinkedHashMap<>();
    lost.forEach(
        (parameter, parameterLosses) -> {
          ElementSource input = requireNonNull(inputs.get(parameter));
          List<OptionalInt> own = lengths.get(parameter);
          boolean getsGaps = own != null && common.isPresent();
          aligned.put(
              parameter, getsGaps ? withGaps(input, requireNonNull(own), common.get()) : input);
          lossesWithoutGaps.put(
              parameter, getsGaps ? parameterLosses.inherited() : parameterLosses.all());
        });
    requireSameLosses(lossesWithoutGaps);
    return aligned;
  }

  /**
   * The list length for each upstream call. Empty unless there are several inputs with equally many
   * lists, whose lengths agree wherever two inputs both have a list.
   */
  private static Optional<List<Integer>> commonLengths(Collection<List<OptionalInt>> inputs) {
    if (inputs.size() < 2 || inputs.stream().map(List::size).distinct().count() > 1) {
      return Optional.empty();
    }
    List<Integer> common = new ArrayList<>();
    for (int call = 0; call < inputs.iterator().next().size(); call++) {
      int index = call;
      int[] known =
          inputs.stream().flatMapToInt(input -> input.get(index).stream()).distinct().toArray();
      if (known.length > 1) {
        return Optional.empty();
      }
      common.add(known.length == 0 ? 0 : known[0]);
    }
    return Optional.of(common);
  }

  private static ElementSource withGaps(
      ElementSource input, List<OptionalInt> own, List<Integer> common) {
    int[] positions = new int[common.stream().mapToInt(Integer::intValue).sum()];
    int next = 0;
    int at = 0;
    for (int call = 0; call < own.size(); call++) {
      for (int item = 0; item < common.get(call); item++) {
        positions[at++] = own.get(call).isPresent() ? next++ : RearrangedElements.LOST;
      }
    }
    return new RearrangedElements(input, positions.length, position -> positions[position]);
  }

  /**
   * Fails unless the inputs lack the items of the same call indices. An input that lacks nothing is
   * exempt, since it may have been computed from the remaining items of another.
   */
  private static void requireSameLosses(Map<String, List<UpstreamCallWithoutList>> lost) {
    lost.values().removeIf(List::isEmpty);
    if (lost.values().stream()
            .map(
                calls ->
                    calls.stream().map(UpstreamCallWithoutList::index).collect(Collectors.toSet()))
            .distinct()
            .count()
        > 1) {
      throw new WiringException(
          "its fanned parameters are out of step: %s. Retry the failed calls, or return what belongs together from one task."
              .formatted(
                  lost.entrySet().stream()
                      .map(
                          input ->
                              "%s lacks the items of %s"
                                  .formatted(
                                      input.getKey(),
                                      firstAndCount(
                                          input.getValue().stream()
                                              .map(UpstreamCallWithoutList::name)
                                              .toList())))
                      .collect(joining(", and "))));
    }
  }

  static String firstAndCount(List<String> all) {
    return all.get(0) + (all.size() > 1 ? " and %d more".formatted(all.size() - 1) : "");
  }
}
