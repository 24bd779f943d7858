package dev.flow.internal.engine;

import dev.flow.internal.label.CallReference;
import dev.flow.internal.label.CallSelector;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Follows the user's selectors of calls, to find those that match no call in any task. */
final class UnmatchedSelectors {
  private final List<Entry> entries = new ArrayList<>();

  /**
   * A selector that has not matched so far.
   *
   * @param openTasks the tasks in which it still may
   */
  private record Entry(
      CallReference reference, boolean isRequired, Map<String, CallSelector> openTasks) {}

  /**
   * A selector that matches no call.
   *
   * @param isError whether the run fails for it, and is not just warned
   */
  record Unmatched(String message, boolean isError) {}

  void add(CallReference reference, boolean isRequired, Map<String, CallSelector> byTask) {
    if (reference.call().isPresent()) {
      entries.add(new Entry(reference, isRequired, new HashMap<>(byTask)));
    }
  }

  void observe(String task, int index, Labels labels) {
    if (!entries.isEmpty()) {
      entries.removeIf(
          entry ->
              entry.openTasks().containsKey(task)
                  && entry.openTasks().get(task).test(index, labels) == Selector.Match.YES);
    }
  }

  /** Takes a task all of whose calls have been observed, and returns what can no longer match. */
  List<Unmatched> close(String task) {
    return entries.stream()
        .filter(entry -> entry.openTasks().remove(task) != null && entry.openTasks().isEmpty())
        .map(
            entry ->
                new Unmatched(
                    "%s matches no call. Check its spelling against the input."
                        .formatted(entry.reference()),
                    entry.isRequired()))
        .toList();
  }
}
