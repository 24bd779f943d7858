package dev.flow.internal.label;

import dev.flow.spi.Input;
import java.util.HashSet;
import java.util.Set;

/** Answers questions about all the tasks that an input's elements have come through. */
public final class ElementAncestry {
  private final GraphLabels graph;
  private final Set<String> filteredTasks = new HashSet<>();
  private final Set<String> identifiedTasks = new HashSet<>();

  public ElementAncestry(GraphLabels graph) {
    this.graph = graph;
    // Upstream tasks come first, so each answer needs only those before it.
    for (TaskLabels task : graph.all()) {
      if (task.fanned().stream().anyMatch(this::hasFilter)) {
        filteredTasks.add(task.task().name());
      }
      if (task.fanned().stream()
          .allMatch(input -> isGrouped(input) || labelsIdentifyElementsOf(input))) {
        identifiedTasks.add(task.task().name());
      }
    }
  }

  /** Whether a {@code where}, on this input or further upstream, may have left elements out. */
  public boolean hasFilter(InputLabels input) {
    return !input.filter().isAll()
        || (input.input() instanceof Input.FromTasks wired
            && wired.sources().stream().map(Input.Source::task).anyMatch(filteredTasks::contains));
  }

  /**
   * Whether two elements can have the same labels only if two rows of some input do. That is not so
   * if they come from several tasks, or from the items of a list that add no label.
   */
  public boolean labelsIdentifyElementsOf(InputLabels input) {
    if (input.layouts().size() != 1) {
      return false;
    }
    ElementLabelLayout layout = input.layouts().get(0);
    if (!(input.input() instanceof Input.FromTasks wired)) {
      return layout.readsValue();
    }
    Input.Source source = wired.sources().get(0);
    if (!graph.of(source.task()).task().isArray()) {
      return layout.readsValue();
    }
    return (!source.flattened() || addsDeclaredLabel(layout))
        && labelsIdentifyCallsOf(source.task());
  }

  /** The same question for the calls of an array task. */
  public boolean labelsIdentifyCallsOf(String task) {
    return identifiedTasks.contains(task);
  }

  private static boolean isGrouped(InputLabels input) {
    return !input.keys().isEmpty();
  }

  private static boolean addsDeclaredLabel(ElementLabelLayout layout) {
    return layout.schema().specs().stream()
        .anyMatch(label -> label.isDeclared() && !layout.inherits(label.name()));
  }
}
