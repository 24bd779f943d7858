package dev.flow.internal.value.copy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.value.ReflectedTypes;
import dev.flow.internal.value.ValueWriter;
import dev.flow.spi.ValueType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.BiFunction;
import org.junit.jupiter.api.Test;

/** Tests that each call gets an independent copy of a shared value. */
class ValueCopierTest {
  public record Point(int x, Optional<String> label) {}

  public record Model(
      List<String> names, List<List<Integer>> rows, Map<String, List<Point>> index) {}

  private static final ValueType<Integer> INT = new ValueType.Scalar<>(Integer.class);

  @Test
  void changesToACopyAreVisibleOnlyInThatCopy() {
    Model original =
        new Model(
            List.of("b", "a"),
            List.of(List.of(1, 2), List.of(3)),
            Map.of("p", List.of(new Point(1, Optional.of("one")))));
    ValueCopier copier = copierOf(original);

    Model changed = (Model) copier.copy();
    changed.names().sort(null);
    changed.rows().get(0).add(9);
    changed.rows().remove(1);
    changed.index().get("p").clear();
    changed.index().put("q", List.of());

    assertThat(changed)
        .isEqualTo(
            new Model(
                List.of("a", "b"),
                List.of(List.of(1, 2, 9)),
                Map.of("p", List.of(), "q", List.of())));
    assertThat(copier.copy()).isEqualTo(original);
  }

  @Test
  void immutablePartsAreNotCopied() {
    ValueCopier copier =
        copierOf(
            new Model(
                List.of("a"), List.of(), Map.of("p", List.of(new Point(1, Optional.empty())))));
    Model one = (Model) copier.copy();
    Model other = (Model) copier.copy();

    assertThat(one.names().get(0)).isSameAs(other.names().get(0));
    assertThat(one.index().get("p").get(0)).isSameAs(other.index().get("p").get(0));
  }

  @Test
  void arraysAreCopiedAtEveryDepth() {
    ValueType<int[][]> type =
        new ValueType.ArrayOf<>(int[][].class, new ValueType.ArrayOf<>(int[].class, INT));
    ValueCopier copier =
        ValueCopier.of(type, ValueWriter.UNLIMITED.write(type, new int[][] {{1}, null}));

    ((int[][]) copier.copy())[0][0] = 2;

    assertThat((int[][]) copier.copy()).isEqualTo(new int[][] {{1}, null});
  }

  @Test
  @SuppressWarnings("unchecked")
  void afterRandomChangesACopyEqualsAnOrdinaryCollectionAndTheNextCopyIsAsNew() {
    List<Integer> numbers = List.of(5, 3, 8, 1);
    Map<Integer, Integer> pairs = new LinkedHashMap<>();
    numbers.forEach(n -> pairs.put(n, -n));
    ValueCopier lists = copierOf(new ValueType.ListOf<>(INT), numbers);
    ValueCopier sets = copierOf(new ValueType.SetOf<>(INT), pairs.keySet());
    ValueCopier maps = copierOf(new ValueType.MapOf<>(INT, INT), pairs);
    List<BiFunction<Collection<Integer>, Integer, Object>> steps =
        List.of(
            Collection::add,
            Collection::remove,
            Collection::contains,
            (all, n) -> all.removeIf(each -> each > n),
            (all, n) -> all.retainAll(List.of(n, 3, 8)),
            (all, n) -> all.size());
    List<BiFunction<Map<Integer, Integer>, Integer, Object>> mapSteps =
        List.of(
            Map::get,
            Map::remove,
            Map::containsKey,
            (map, n) -> map.merge(n, 1, Integer::sum),
            (map, n) -> map.keySet().removeIf(key -> key < n),
            (map, n) -> map.size());

    Random random = new Random(1);
    for (int round = 0; round < 200; round++) {
      assertAlike((List<Integer>) lists.copy(), new ArrayList<>(numbers), steps, random);
      assertAlike((Set<Integer>) sets.copy(), new LinkedHashSet<>(numbers), steps, random);
      assertAlike(
          (Map<Integer, Integer>) maps.copy(), new LinkedHashMap<>(pairs), mapSteps, random);
    }
  }

  private static <C> void assertAlike(
      C copy, C ordinary, List<BiFunction<C, Integer, Object>> steps, Random random) {
    for (int i = 0; i < 4; i++) {
      BiFunction<C, Integer, Object> step = steps.get(random.nextInt(steps.size()));
      int n = random.nextInt(10);
      assertThat(step.apply(copy, n)).isEqualTo(step.apply(ordinary, n));
    }
    assertThat(copy).isEqualTo(ordinary).hasToString(ordinary.toString());
  }

  private static ValueCopier copierOf(Model model) {
    return copierOf(ReflectedTypes.of(Model.class), model);
  }

  private static <T> ValueCopier copierOf(ValueType<T> type, T value) {
    return ValueCopier.of(type, ValueWriter.UNLIMITED.write(type, value));
  }
}
