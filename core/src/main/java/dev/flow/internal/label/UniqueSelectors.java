package dev.flow.internal.label;

import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Chooses for some calls of a task the text after {@code TASK:} that selects each alone, and needs
 * no quotes in a shell. That is {@code P1/L1}, or {@code sample=101} where {@code 101} would be an
 * index, or else the index. One pass over the task's calls serves any number of them.
 */
public final class UniqueSelectors {
  private static final Pattern PLAIN_WORD = Pattern.compile("[\\w.+-]+");

  private final TaskLabels task;
  private final Map<Integer, String> proposals = new HashMap<>();
  // The calls whose proposals would also select any call with these values.
  private final Map<List<Value>, List<Integer>> callsByValues = new HashMap<>();

  public UniqueSelectors(TaskLabels task) {
    this.task = task;
  }

  /** Proposes a text by the call's labels, if they can be written without quotes. */
  public void propose(int index, Labels labels) {
    if (!labels.areReal() || !labels.areAllKnown() || !arePlainWords(labels)) {
      return;
    }
    String title = labels.title().orElseThrow();
    Stream.of(title, labels.toString())
        .filter(text -> selectsByLabels(text, index, labels))
        .findFirst()
        .ifPresent(text -> proposals.put(index, text));
    // A/1 also selects a call that has "A/1" as the value of a single label.
    for (List<Value> values :
        List.of(labels.keyOf(labels.names()).orElseThrow(), List.of(Value.ofText(title)))) {
      callsByValues.computeIfAbsent(values, first -> new ArrayList<>()).add(index);
    }
  }

  public boolean hasProposals() {
    return !proposals.isEmpty();
  }

  /** Takes any call of the task, and withdraws the proposals of others that would select it too. */
  public void withdrawIfShared(Labels labels, int index) {
    labels.keyOf(labels.names()).ifPresent(values -> withdrawOthers(values, index));
    for (String name : labels.names()) {
      labels.keyOf(List.of(name)).ifPresent(value -> withdrawOthers(value, index));
    }
  }

  public String textOf(int index) {
    return proposals.getOrDefault(index, Integer.toString(index));
  }

  private void withdrawOthers(List<Value> values, int index) {
    List<Integer> calls = callsByValues.get(values);
    if (calls != null) {
      calls.stream().filter(call -> call != index).forEach(proposals::remove);
      calls.removeIf(call -> call != index);
    }
  }

  private static boolean arePlainWords(Labels labels) {
    return Stream.concat(labels.names().stream(), labels.texts().values().stream())
        .allMatch(PLAIN_WORD.asMatchPredicate());
  }

  private boolean selectsByLabels(String text, int index, Labels labels) {
    try {
      CallSelector selector = CallSelector.parse(text, task);
      return selector.index().isEmpty() && selector.test(index, labels) == Selector.Match.YES;
    } catch (IllegalArgumentException notASelector) {
      return false;
    }
  }
}
