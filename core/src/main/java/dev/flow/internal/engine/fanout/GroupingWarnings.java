package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.LabelValues;
import dev.flow.internal.label.Labels;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntFunction;

/** Warns of the groups and joins of one input that are valid, but are unlikely to be meant. */
public final class GroupingWarnings {
  private final String task;
  private final String sources;
  private final InputLabels input;
  private final boolean findsDoubles;
  private final Consumer<String> warnings;
  // The declared keys that have not been seen empty so far.
  private final List<String> watchedKeys = new ArrayList<>();
  private final BoundedWarnings doubled;
  private final BoundedWarnings leftOut;

  private record Member(Optional<List<Value>> labels, Value value) {}

  /**
   * Creates the warnings of an input.
   *
   * @param sources the upstream tasks, for messages
   * @param findsDoubles whether members with equal labels and values point to a doubled row
   */
  public GroupingWarnings(
      String task,
      String sources,
      InputLabels input,
      boolean findsDoubles,
      Consumer<String> warnings) {
    this.task = task;
    this.sources = sources;
    this.input = input;
    this.findsDoubles = findsDoubles;
    this.warnings = warnings;
    input.elements().specs().stream()
        .filter(LabelSchema.Spec::isDeclared)
        .map(LabelSchema.Spec::name)
        .filter(input.keys()::contains)
        .forEach(watchedKeys::add);
    this.doubled =
        new BoundedWarnings(
            warnings, "%s gets further members twice from %s.".formatted(task, sources));
    this.leftOut =
        new BoundedWarnings(
            warnings,
            "%s has no call for further groups of %s whose members were all left out."
                .formatted(task, sources));
  }

  /** Checks the labels of an element, or those that a call looks for. */
  void checkForEmptyKeys(Labels labels) {
    for (String name : List.copyOf(watchedKeys)) {
      Value value = labels.get(name);
      if (value != null && LabelValues.isBlank(value)) {
        watchedKeys.remove(name);
        // The text names no parameter, so that it is the same for all inputs of the task.
        warnings.accept(
            "%s groups or joins by the label %s, which is empty for some elements, so these count as one %2$s. Fill in %2$s on every row of the input. Merged cells of a spreadsheet fill only their first row."
                .formatted(task, name));
      }
    }
  }

  /** Checks the members that have a key. Their labels are read only for values that repeat. */
  void checkForDoubles(Labels key, List<Value> values, IntFunction<Labels> labelsOfMember) {
    if (!findsDoubles || values.size() < 2 || doubled.isFull()) {
      return;
    }
    Set<Value> distinct = new HashSet<>();
    Set<Value> repeated = new HashSet<>();
    for (Value value : values) {
      if (!distinct.add(value)) {
        repeated.add(value);
      }
    }
    Set<Member> seen = new HashSet<>();
    for (int i = 0; i < values.size() && !doubled.isFull(); i++) {
      if (repeated.contains(values.get(i))) {
        Labels labels = labelsOfMember.apply(i);
        if (!seen.add(new Member(labels.keyOf(labels.names()), values.get(i)))) {
          doubled.warn(
              "%s gets %s[%s] more than once for %s, with the same labels and value. Remove the doubled row from the input, or add a label that tells the rows apart."
                  .formatted(task, sources, labels.title().orElse(""), key.toOneLine()));
        }
      }
    }
  }

  /**
   * Reports a group that has no members left.
   *
   * @param isByOwnFilter whether this input's {@code where} did that, and not one further upstream
   */
  void reportLeftOutGroup(Labels key, boolean isByOwnFilter) {
    leftOut.warn(
        "%s has no call for %s: %s left out all its members from %s."
            .formatted(
                task,
                key.toOneLine(),
                isByOwnFilter
                    ? "where = \"%s\"".formatted(input.filter().text())
                    : "a where further upstream",
                sources));
  }
}
