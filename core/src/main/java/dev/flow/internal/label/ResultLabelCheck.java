package dev.flow.internal.label;

import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/** Holds a task's results to the rule that a declared label never changes downstream. */
public final class ResultLabelCheck {
  private final List<Attribute.LabelField> fields;
  private final Optional<Input.Source> items;

  public ResultLabelCheck(TaskLabels labels) {
    Optional<Attribute.ResultLabels> result = labels.task().attribute(Attribute.ResultLabels.class);
    this.fields =
        result.stream()
            .flatMap(ResultLabelCheck::fieldsOf)
            .filter(
                field ->
                    labels
                        .call()
                        .schema()
                        .find(field.label())
                        .filter(LabelSchema.Spec::isDeclared)
                        .isPresent())
            .toList();
    this.items =
        result
            .filter(each -> !each.ofItems().isEmpty())
            .map(each -> new Input.Source(labels.task().name(), true, each.row()));
  }

  static Stream<Attribute.LabelField> fieldsOf(Attribute.ResultLabels result) {
    return Stream.concat(result.ofValue().stream(), result.ofItems().stream());
  }

  /** Whether the results repeat any declared label of the calls. */
  public boolean isNeeded() {
    return !fields.isEmpty();
  }

  /** The type of the rows to check, if the task returns a table. */
  public Optional<String> rowType() {
    return items.filter(any -> isNeeded()).flatMap(Input.Source::row);
  }

  /**
   * A failure message, if a result contradicts its call's labels.
   *
   * @param split returns the items of a list or the rows of a table
   */
  public Optional<String> contradictionIn(
      Value result, Labels ofCall, BiFunction<Value, Input.Source, List<Value>> split) {
    List<Value> records =
        items.isPresent() && !result.equals(Value.NULL)
            ? split.apply(result, items.get())
            : List.of(result);
    for (Value record : records) {
      for (Attribute.LabelField field : fields) {
        Value own = ofCall.get(field.label());
        Optional<Value> returned = record.component(field.component());
        if (own != null && returned.isPresent() && !Labels.areEqual(own, returned.get())) {
          return Optional.of(
              "it returned the label %1$s=%2$s, but it was called with %1$s=%3$s, and a label never changes. Return the same value, or give that label another name."
                  .formatted(
                      field.label(), LabelValues.text(returned.get()), LabelValues.text(own)));
        }
      }
    }
    return Optional.empty();
  }
}
