package dev.flow.internal.label;

import dev.flow.FlowException;
import dev.flow.internal.text.DidYouMean;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * A user's name for a task or for some of its calls: {@code TASK}, {@code TASK:CALL}, or {@code
 * :SELECTOR} for the calls of every task that has those labels.
 *
 * @param task empty text if every task is meant
 */
public record TaskOrCallsName(String task, Optional<String> call) {
  public static TaskOrCallsName parse(String text) {
    // Flow shows a call as align[P1/L1], and users paste that.
    String[] parts = text.replaceFirst("^([^:\\[]+)\\[(.+)]$", "$1:$2").split(":", 2);
    return new TaskOrCallsName(
        parts[0], parts.length == 2 ? Optional.of(parts[1]) : Optional.empty());
  }

  /**
   * Returns the calls that are meant, by task.
   *
   * @throws FlowException if there is no such task or label, or a value does not fit its label
   */
  public Map<String, CallSelector> resolve(GraphLabels graph) {
    try {
      return task.isEmpty() && call.isPresent()
          ? inEveryTask(call.get(), graph)
          : Map.of(task, inTask(graph));
    } catch (IllegalArgumentException e) {
      throw new FlowException("cannot select %s: %s".formatted(this, e.getMessage()), e);
    }
  }

  private CallSelector inTask(GraphLabels graph) {
    List<String> names = graph.all().stream().map(each -> each.task().name()).toList();
    if (!names.contains(task)) {
      throw new IllegalArgumentException(
          "there is no task \"%s\". %s".formatted(task, DidYouMean.hint(task, names)));
    }
    return call.map(text -> CallSelector.parse(text, graph.of(task))).orElse(CallSelector.ALL);
  }

  private static Map<String, CallSelector> inEveryTask(String selector, GraphLabels graph) {
    List<String> wanted = Selector.termsOf(selector).stream().map(Selector.Term::name).toList();
    Map<String, CallSelector> found = new LinkedHashMap<>();
    Set<String> known = new LinkedHashSet<>();
    for (TaskLabels each : graph.all()) {
      known.addAll(each.call().names());
      if (each.call().names().containsAll(wanted)) {
        found.put(
            each.task().name(),
            new CallSelector(
                Optional.empty(),
                List.of(
                    new Selector(
                        Selector.termsOf(selector).stream()
                            .map(term -> each.call().schema().conditionOf(term, "the calls"))
                            .toList()))));
      }
    }
    if (found.isEmpty()) {
      for (String name : wanted) {
        if (!known.contains(name)) {
          graph.all().forEach(each -> CallSelector.rejectLabelOfResult(name, each));
        }
      }
      throw new IllegalArgumentException(
          wanted.stream()
              .filter(name -> !known.contains(name))
              .findFirst()
              .map(
                  name ->
                      "no task has a label \"%s\". %s"
                          .formatted(
                              name,
                              known.isEmpty()
                                  ? "The workflow has no labels."
                                  : DidYouMean.hint(name, known)))
              .orElse("no one task has all these labels. Leave some out."));
    }
    return found;
  }

  @Override
  public String toString() {
    return task + call.map(":"::concat).orElse("");
  }
}
