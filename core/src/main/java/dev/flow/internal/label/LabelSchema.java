package dev.flow.internal.label;

import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Attribute;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The labels that all the calls of a task, or all the elements of an input, have.
 *
 * @param dropped for each label that was lost or renamed upstream, a sentence that says where
 * @param isReliable false if a mistake upstream may have cost it labels
 */
public record LabelSchema(List<Spec> specs, Map<String, String> dropped, boolean isReliable) {
  public static final LabelSchema NONE = new LabelSchema(List.of(), Map.of(), true);

  /**
   * One label.
   *
   * @param isDeclared whether it comes from {@code @Label}. An automatic label never fails a call.
   * @param isEarly whether its value is known as soon as the call or element is known to exist.
   *     Otherwise a result supplies it.
   */
  public record Spec(String name, Attribute.LabelType type, boolean isDeclared, boolean isEarly) {
    Spec named(String other) {
      return new Spec(other, type, isDeclared, isEarly);
    }

    Spec early() {
      return new Spec(name, type, isDeclared, true);
    }
  }

  public List<String> names() {
    return specs.stream().map(Spec::name).toList();
  }

  public Optional<Spec> find(String name) {
    return specs.stream().filter(spec -> spec.name().equals(name)).findFirst();
  }

  public boolean isEmpty() {
    return specs.isEmpty();
  }

  public boolean isEarly(String name) {
    return find(name).filter(Spec::isEarly).isPresent();
  }

  public boolean hasDeclared() {
    return specs.stream().anyMatch(Spec::isDeclared);
  }

  public boolean hasLate() {
    return !specs.stream().allMatch(Spec::isEarly);
  }

  /**
   * Returns the label with this name.
   *
   * @param owner what has the labels, as in "the calls of merge"
   * @throws UnknownLabelException if there is none
   */
  public Spec require(String name, String owner) {
    return find(name)
        .orElseThrow(
            () ->
                new UnknownLabelException(
                    name, "%s have no label \"%s\".".formatted(owner, name), hintFor(name)));
  }

  private String hintFor(String name) {
    if (dropped.containsKey(name)) {
      return dropped.get(name);
    } else if (isEmpty()) {
      return "They have no labels. Put @Label on components of the records that they come from.";
    }
    return specs.stream()
        .filter(spec -> spec.type().constants().contains(name))
        .findFirst()
        .map(spec -> "Did you mean \"%s=%s\"?".formatted(spec.name(), name))
        .orElseGet(() -> DidYouMean.hint(name, names()));
  }

  /**
   * Checks a term against these labels.
   *
   * @throws IllegalArgumentException if it names no label, or does not fit the label's type
   */
  Selector.Condition conditionOf(Selector.Term term, String owner) {
    Attribute.LabelType type = require(term.name(), owner).type();
    if (term.value().isEmpty() && !LabelValues.isBoolean(type)) {
      throw new IllegalArgumentException(
          "the label %1$s is %2$s, so it is neither true nor false. Write %1$s=VALUE."
              .formatted(term.name(), LabelValues.simpleName(type)));
    }
    try {
      return term.as(type);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "bad value for the label %s: %s%s"
              .formatted(term.name(), e.getMessage(), type.constants().isEmpty() ? "." : ""),
          e);
    }
  }
}
