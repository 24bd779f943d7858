package dev.flow.internal.submit;

import dev.flow.internal.label.CallSelector;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.label.TaskOrCallsName;
import dev.flow.internal.store.db.RunReader;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.ObjIntConsumer;

/**
 * Spells out which labels a retry's {@code TASK:CALL} means, by looking at the calls of the run.
 *
 * <p>For example, {@code align:P1T} becomes {@code align:sample=P1T}. A bare value or an index does
 * not say which calls of other tasks belong to it, so the retry would have to run them all.
 */
public final class RetrySelectorResolver {
  private final RunReader reader;
  private final GraphLabels graph;

  /**
   * Prepares to look at a run.
   *
   * @param graph the labels of the graph that the retry runs
   */
  public RetrySelectorResolver(RunReader reader, GraphLabels graph) {
    this.reader = reader;
    this.graph = graph;
  }

  /** Selectors for exactly the calls that the text names, or else the text itself. */
  public List<String> spellOut(String text) {
    TaskOrCallsName reference = TaskOrCallsName.parse(text);
    if (reference.task().isEmpty() || reference.call().isEmpty()) {
      return List.of(text);
    }
    String task = reference.task();
    CallSelector given = reference.resolve(graph).getOrDefault(task, CallSelector.ALL);
    Set<Selector> meant = new LinkedHashSet<>();
    forEachCall(
        task,
        (labels, index) -> {
          if (selects(given, index, labels)) {
            (given.index().isPresent() ? List.of(equalTo(labels)) : given.alternatives())
                .stream()
                    .filter(each -> each.test(labels) == Selector.Match.YES)
                    .forEach(meant::add);
          }
        });
    List<String> texts = meant.stream().map(Selector::text).toList();
    // An index that could be taken for a label stays, so that the dispatcher warns of it.
    return !texts.isEmpty()
            && selectSameCalls(given, texts, graph.of(task))
            && !anyCall(task, given::isConfusableWith)
        ? texts.stream().map(each -> task + ":" + each).toList()
        : List.of(text);
  }

  /** Labels need not be unique, and not every value can be written in a selector. */
  private boolean selectSameCalls(CallSelector given, List<String> texts, TaskLabels task) {
    List<CallSelector> parsed;
    try {
      parsed = texts.stream().map(text -> CallSelector.parse(text, task)).toList();
    } catch (IllegalArgumentException notASelector) {
      return false;
    }
    return !anyCall(
        task.task().name(),
        (index, labels) ->
            selects(given, index, labels)
                != parsed.stream().anyMatch(each -> selects(each, index, labels)));
  }

  private boolean anyCall(String task, BiPredicate<Integer, Labels> condition) {
    List<Integer> found = new ArrayList<>();
    forEachCall(
        task,
        (labels, index) -> {
          if (condition.test(index, labels)) {
            found.add(index);
          }
        });
    return !found.isEmpty();
  }

  private void forEachCall(String task, ObjIntConsumer<Labels> visitor) {
    reader.run().tasks().stream()
        .filter(record -> record.name().equals(task))
        .forEach(
            record ->
                reader.labels().forEach(task, record.counts().total() + record.gaps(), visitor));
  }

  private static boolean selects(CallSelector selector, int index, Labels labels) {
    return selector.test(index, labels) == Selector.Match.YES;
  }

  private static Selector equalTo(Labels labels) {
    return new Selector(
        labels.names().stream()
            .flatMap(
                name ->
                    Optional.ofNullable(labels.get(name))
                        .map(value -> new Selector.Condition(name, false, Optional.of(value)))
                        .stream())
            .toList());
  }
}
