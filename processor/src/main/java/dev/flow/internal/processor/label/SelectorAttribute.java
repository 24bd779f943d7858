package dev.flow.internal.processor.label;

import dev.flow.internal.label.Selector;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** An attribute whose text is a selector: {@code where} or {@code when}. */
public record SelectorAttribute(AnnotationAttributes annotation, String name) {
  public Optional<String> text() {
    return annotation.text(name);
  }

  /** The selector's terms; none if it is unset, or is malformed and has been reported. */
  public List<Selector.Term> readTerms() {
    List<Selector.Term> terms;
    try {
      terms = text().map(Selector::termsOf).orElse(List.of());
    } catch (IllegalArgumentException malformed) {
      error("%s", String.valueOf(malformed.getMessage()));
      return List.of();
    }
    Set<String> compared = new HashSet<>();
    for (Selector.Term term : terms) {
      if (!term.isNegated() && term.value().isPresent() && !compared.add(term.name())) {
        error(
            "a comma means \"and\", and %1$s cannot have two values at once. To allow several, rule out the others with %1$s!=VALUE.",
            term.name());
        return List.of();
      }
    }
    return terms;
  }

  void error(String format, Object... arguments) {
    annotation.errorInText(name, CompilerContext.formatMessage(format, arguments));
  }
}
