package dev.flow.internal.label;

import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Some calls of one task, as a user names them after {@code TASK:}. That is an index, a selector,
 * the value of any label, or all the values as Flow shows them: {@code 3}, {@code sample=P1T},
 * {@code P1T} or {@code P1/P1T/TUMOUR}.
 *
 * @param index present if the text is a bare number
 * @param alternatives a call is meant if any of these matches. Beside an index, they match the
 *     calls that have that number as a label, which the user may have meant instead.
 */
public record CallSelector(Optional<Integer> index, List<Selector> alternatives) {
  public static final CallSelector ALL = new CallSelector(Optional.empty(), List.of(Selector.ALL));

  private static final Pattern INDEX = Pattern.compile("\\d{1,9}");
  // Each bare value multiplies the alternatives by the number of labels.
  private static final int MAX_BARE_VALUES = 4;

  /**
   * Reads the text against a task's labels.
   *
   * @throws IllegalArgumentException if it names no label, or a value does not fit its label's type
   */
  public static CallSelector parse(String text, TaskLabels labels) {
    LabelSchema schema = labels.call().schema();
    if (INDEX.matcher(text).matches()) {
      return new CallSelector(Optional.of(Integer.valueOf(text)), havingValue(text, schema));
    }
    List<Selector> alternatives = List.of(Selector.ALL);
    int bareValues = 0;
    for (String part : Selector.partsOf(text)) {
      Optional<Selector.Term> term = termIn(part, schema);
      if (term.isEmpty() && ++bareValues > MAX_BARE_VALUES) {
        throw new IllegalArgumentException(
            "it has more than %d bare values. Write them as NAME=VALUE."
                .formatted(MAX_BARE_VALUES));
      }
      term.ifPresent(each -> rejectLabelOfResult(each.name(), labels));
      List<Selector> choices =
          term.isPresent()
              ? List.of(
                  new Selector(
                      List.of(
                          schema.conditionOf(term.get(), "the calls of " + labels.task().name()))))
              : havingValue(part, schema);
      alternatives =
          alternatives.stream().flatMap(earlier -> choices.stream().map(earlier::and)).toList();
    }
    return new CallSelector(Optional.empty(), alternatives);
  }

  /** Throws if only the task's result has a label of this name, and its calls do not. */
  static void rejectLabelOfResult(String name, TaskLabels labels) {
    if (!labels.call().names().contains(name) && labels.result().schema().find(name).isPresent()) {
      throw new IllegalArgumentException(
          "\"%s\" is a label of the result of %s, not of its calls, so it cannot select them. To list it for every call, use flow result RUN %2$s --format csv."
              .formatted(name, labels.task().name()));
    }
  }

  /** Empty for a bare value. A bare word is a term only if it is the name of a boolean label. */
  private static Optional<Selector.Term> termIn(String part, LabelSchema schema) {
    if (part.isEmpty()) {
      throw Selector.notATerm(part);
    }
    return Selector.Term.parse(part)
        .filter(
            term ->
                term.isNegated()
                    || term.value().isPresent()
                    || schema
                        .find(term.name())
                        .filter(spec -> LabelValues.isBoolean(spec.type()))
                        .isPresent());
  }

  private static List<Selector> havingValue(String text, LabelSchema schema) {
    if (schema.isEmpty()) {
      return List.of(
          new Selector(
              List.of(
                  new Selector.Condition(Labels.TITLE, false, Optional.of(Value.ofText(text))))));
    }
    List<Selector> choices = new ArrayList<>();
    schema.specs().forEach(spec -> equalTo(List.of(spec), List.of(text)).ifPresent(choices::add));
    List<String> values = List.of(text.split("/", -1));
    if (values.size() > 1 && values.size() == schema.specs().size()) {
      equalTo(schema.specs(), values).ifPresent(choices::add);
    }
    return choices;
  }

  private static Optional<Selector> equalTo(List<LabelSchema.Spec> specs, List<String> texts) {
    try {
      return Optional.of(
          new Selector(
              IntStream.range(0, specs.size())
                  .mapToObj(
                      i ->
                          new Selector.Term(specs.get(i).name(), false, Optional.of(texts.get(i)))
                              .as(specs.get(i).type()))
                  .toList()));
    } catch (IllegalArgumentException notOfThatType) {
      return Optional.empty();
    }
  }

  public Selector.Match test(int callIndex, Labels labels) {
    if (index.isPresent()) {
      return index.get() == callIndex ? Selector.Match.YES : Selector.Match.NO;
    }
    return testLabels(labels);
  }

  /** Whether a bare number does not select this call, although one of its labels has that value. */
  public boolean isConfusableWith(int callIndex, Labels labels) {
    return index.isPresent()
        && index.get() != callIndex
        && testLabels(labels) == Selector.Match.YES;
  }

  /**
   * The warning for a call that this number {@linkplain #isConfusableWith may be confused with}.
   */
  public String confusionWarning(String task, int callIndex, Labels labels) {
    return "%1$s:%2$d is the call with the index %2$d. %3$s"
        .formatted(task, index.orElseThrow(), adviceFor(task, callIndex, labels));
  }

  /** A sentence that says how to select a call which has a bare number as a label. */
  public static String adviceFor(String task, int callIndex, Labels labels) {
    return "For %s, write %s:%s."
        .formatted(labels.nameOf(task, callIndex), task, labels.areReal() ? labels : callIndex);
  }

  /** The selectors that the calls with these labels match, given that they match this one. */
  List<Selector> keeping(Set<String> names) {
    return index.isPresent()
        ? List.of(Selector.ALL)
        : alternatives.stream().map(each -> each.keeping(names::contains)).toList();
  }

  private Selector.Match testLabels(Labels labels) {
    Selector.Match best = Selector.Match.NO;
    for (Selector alternative : alternatives) {
      Selector.Match match = alternative.test(labels);
      if (match == Selector.Match.YES) {
        return match;
      } else if (match == Selector.Match.UNKNOWN) {
        best = match;
      }
    }
    return best;
  }
}
