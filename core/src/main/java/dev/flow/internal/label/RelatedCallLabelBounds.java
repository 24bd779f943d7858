package dev.flow.internal.label;

import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * Bounds, by their labels, the calls that selected calls can depend on or lead to.
 *
 * <p>For example, {@code merge} groups {@code align} by {@code sample}. Then {@code
 * merge:sample=S1} needs only calls of {@code align} that have {@code sample=S1}. Through a join by
 * {@code patient}, that condition says nothing, and any call may be needed.
 */
public final class RelatedCallLabelBounds {
  private final GraphLabels graph;

  public RelatedCallLabelBounds(GraphLabels graph) {
    this.graph = graph;
  }

  /**
   * For the selected tasks and all that they need: selectors, one of which each needed call
   * matches.
   */
  public Map<String, Set<Selector>> upstreamOf(
      Map<String, List<CallSelector>> selected, Predicate<String> isOff) {
    Map<String, Set<Selector>> bounds = boundsOf(selected);
    List<TaskLabels> tasks = graph.all();
    for (int i = tasks.size() - 1; i >= 0; i--) {
      TaskLabels consumer = tasks.get(i);
      if (bounds.containsKey(consumer.task().name()) && !isOff.test(consumer.task().name())) {
        consumer
            .task()
            .upstream()
            .forEach(
                source ->
                    carry(consumer.task().name(), source, sharedLabels(consumer, source), bounds));
      }
    }
    return bounds;
  }

  /** Like {@link #upstreamOf}, for the selected tasks and all that depend on them. */
  public Map<String, Set<Selector>> downstreamOf(Map<String, List<CallSelector>> selected) {
    Map<String, Set<Selector>> bounds = boundsOf(selected);
    for (TaskLabels consumer : graph.all()) {
      consumer.task().upstream().stream()
          .filter(bounds::containsKey)
          .forEach(
              source ->
                  carry(source, consumer.task().name(), sharedLabels(consumer, source), bounds));
    }
    return bounds;
  }

  private Map<String, Set<Selector>> boundsOf(Map<String, List<CallSelector>> selected) {
    Map<String, Set<Selector>> bounds = new HashMap<>();
    selected.forEach(
        (task, selectors) -> {
          Set<String> names = Set.copyOf(graph.of(task).call().names());
          bounds.put(
              task,
              selectors.stream()
                  .flatMap(each -> each.keeping(names).stream())
                  .collect(Collectors.toCollection(HashSet::new)));
        });
    return bounds;
  }

  private static void carry(
      String from, String to, Set<String> labels, Map<String, Set<Selector>> bounds) {
    Set<Selector> bound = bounds.computeIfAbsent(to, first -> new HashSet<>());
    bounds.getOrDefault(from, Set.of()).forEach(each -> bound.add(each.keeping(labels::contains)));
  }

  /** The labels in which a call equals every call of the source that it depends on. */
  private static Set<String> sharedLabels(TaskLabels consumer, String source) {
    Set<String> shared = new HashSet<>(consumer.call().names());
    // Leaving calls out of one side of a zip would shift its positions.
    if (consumer.task().after().contains(source)
        || (consumer.task().kind() == Task.Kind.ZIP && consumer.fanned().size() > 1)) {
      shared.clear();
    }
    for (InputLabels input : consumer.inputs().values()) {
      if (input.input() instanceof Input.FromTasks wired) {
        for (int i = 0; i < wired.sources().size(); i++) {
          if (wired.sources().get(i).task().equals(source)) {
            ElementLabelLayout layout = input.layouts().get(i);
            shared.removeIf(label -> !layout.inherits(label) || !passesOn(consumer, input, label));
          }
        }
      }
    }
    return shared;
  }

  private static boolean passesOn(TaskLabels consumer, InputLabels input, String label) {
    return switch (((Input.FromTasks) input.input()).delivery()) {
      case EACH, LABEL_GROUPS ->
          label.equals(consumer.call().namesIn(consumer.fanned().indexOf(input)).get(label));
      case JOINED ->
          consumer
              .task()
              .attribute(Attribute.JoinBy.class, input.input())
              .filter(
                  join ->
                      join.callLabels().contains(label)
                          && join.elementLabels()
                              .get(join.callLabels().indexOf(label))
                              .equals(label))
              .isPresent();
      case VALUE, LIST, GROUPS -> false;
    };
  }
}
