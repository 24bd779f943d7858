package dev.flow.internal.engine.selection;

import dev.flow.internal.label.CallSelector;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskOrCallsName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Follows the user's selectors of calls, to find those that match no call in any task. */
final class UnmatchedSelectors {
  private final List<Entry> entries = new ArrayList<>();
  // For a bare number that is also a label's value, how to select the first call with that label.
  private final Map<TaskOrCallsName, String> advice = new HashMap<>();

  /**
   * A selector that has not matched so far.
   *
   * @param openTasks the tasks in which it still may
   */
  private record Entry(
      TaskOrCallsName reference, boolean isRequired, Map<String, CallSelector> openTasks) {}

  /**
   * A selector that matches no call.
   *
   * @param isError whether the run fails for it, and is not just warned
   */
  record Unmatched(String message, boolean isError) {}

  void add(TaskOrCallsName reference, boolean isRequired, Map<String, CallSelector> byTask) {
    if (reference.call().isPresent()) {
      entries.add(new Entry(reference, isRequired, new HashMap<>(byTask)));
    }
  }

  void observe(String task, int index, Labels labels) {
    for (Entry entry : entries) {
      CallSelector selector = entry.openTasks().get(task);
      if (selector != null && selector.isConfusableWith(index, labels)) {
        advice.computeIfAbsent(
            entry.reference(), first -> CallSelector.adviceFor(task, index, labels));
      }
    }
    if (!entries.isEmpty()) {
      entries.removeIf(
          entry ->
              entry.openTasks().containsKey(task)
                  && entry.openTasks().get(task).test(index, labels) == Selector.Match.YES);
    }
  }

  /** Takes a task all of whose calls have been observed, and returns what can no longer match. */
  List<Unmatched> close(String task) {
    List<Unmatched> unmatched = new ArrayList<>();
    for (Entry entry : entries) {
      CallSelector selector = entry.openTasks().remove(task);
      if (selector != null && entry.openTasks().isEmpty()) {
        unmatched.add(new Unmatched(messageFor(entry.reference(), selector), entry.isRequired()));
      }
    }
    return unmatched;
  }

  private String messageFor(TaskOrCallsName reference, CallSelector selector) {
    if (selector.index().isEmpty()) {
      return "%s matches no call. Check its spelling against the input.".formatted(reference);
    }
    return "%s matches no call: %s has no call with the index %d. %s"
        .formatted(
            reference,
            reference.task(),
            selector.index().get(),
            advice.getOrDefault(reference, "A bare number is an index, counted from 0."));
  }
}
