package dev.flow.internal.processor;

import dev.flow.Group;
import dev.flow.Table;
import dev.flow.internal.processor.label.SelectorAttribute;
import dev.flow.spi.Attribute;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeMirror;

/**
 * Binds one {@code @Result} parameter, by its type and by {@code groupBy}, {@code joinBy} and
 * {@code where}.
 */
final class ResultParameterBinder {
  private static final String GROUP_BY = "groupBy";
  private static final String JOIN_BY = "joinBy";
  private static final String WHERE = "where";

  private final VariableElement parameter;
  private final String name;
  private final AnnotationAttributes result;
  private final TaskMethod task;
  private final List<TaskMethod> sources;
  private final CompilerContext compiler;

  ResultParameterBinder(
      VariableElement parameter,
      AnnotationAttributes result,
      TaskMethod task,
      List<TaskMethod> sources,
      CompilerContext compiler) {
    this.parameter = parameter;
    this.name = parameter.getSimpleName().toString();
    this.result = result;
    this.task = task;
    this.sources = sources;
    this.compiler = compiler;
  }

  /** Reports an error and returns empty if the parameter cannot be wired. */
  Optional<ParameterBinding> bind() {
    Optional<String> chooser =
        Stream.of(GROUP_BY, JOIN_BY, WHERE)
            .filter(each -> result.text(each).isPresent())
            .filter(each -> !each.equals(GROUP_BY) || !takesGroup())
            .findFirst();
    if (result.text(GROUP_BY).isPresent() && result.text(JOIN_BY).isPresent()) {
      result.error(
          JOIN_BY,
          "groupBy makes a call for each group, and joinBy gives each call its partners, so a parameter cannot have both. Keep one.");
      return Optional.empty();
    } else if (chooser.isPresent() && isOneValue()) {
      result.error(
          chooser.get(),
          "%s chooses among elements, but %s, which is one value. Remove it.%s",
          chooser.get(),
          WiringErrorMessages.describeReturnTypes(sources),
          chooser.get().equals(WHERE) ? " To switch a task off, use @Job(when = ...)." : "");
      return Optional.empty();
    }
    Optional<ParameterBinding> binding =
        result.text(GROUP_BY).isPresent()
            ? bindGrouped()
            : result.text(JOIN_BY).isPresent() ? bindJoined() : bindByTypes();
    SelectorAttribute where = new SelectorAttribute(result, WHERE);
    return where.readTerms().isEmpty()
        ? binding
        : binding.map(bound -> bound.with(new Attribute.Where(name, where.text().orElseThrow())));
  }

  private Optional<ParameterBinding> bindByTypes() {
    Optional<ParameterBinding> unfiltered = plainOrOptional(ParameterWiring::byTypes);
    Optional<ParameterBinding> binding =
        result.text(WHERE).isPresent() ? plainOrOptional(ParameterWiring::filtered) : unfiltered;
    if (binding.isEmpty() && unfiltered.isPresent()) {
      reportMismatch("List<%s> for the elements that where chooses".formatted(elementName()));
    } else if (binding.isEmpty()) {
      compiler.error(
          parameter, "%s", WiringErrorMessages.typeMismatch(parameter, task, sources, compiler));
    }
    return binding;
  }

  private void reportMismatch(String fittingTypes) {
    boolean areMixed =
        sources.stream().map(this::elementOf).map(CompilerContext::displayName).distinct().count()
            > 1;
    compiler.error(
        parameter,
        "Type mismatch: %s, but %s is %s. %s",
        WiringErrorMessages.describeReturnTypes(sources),
        name,
        parameter.asType(),
        areMixed ? WiringErrorMessages.MIXED_TYPES_ADVICE : "Declare it as " + fittingTypes + ".");
  }

  private boolean takesGroup() {
    return CompilerContext.isClass(parameter.asType(), Group.class);
  }

  private boolean isOneValue() {
    return sources.size() == 1
        && !sources.get(0).isArray()
        && CompilerContext.typeArgumentOf(sources.get(0).resultType(), List.class, Table.class)
            .isEmpty();
  }

  private Optional<ParameterBinding> bindGrouped() {
    if (takesGroup()) {
      return wiringAs(parameter.asType()).bindGrouped(result);
    }
    Optional<ParameterBinding> binding = plainOrOptional(ParameterWiring::labelGroups);
    if (binding.isEmpty()) {
      reportMismatch(
          "List<%s> to group by labels, or as a Group to group by a component"
              .formatted(elementName()));
    }
    return binding.flatMap(
        bound -> namesIn(GROUP_BY).map(labels -> bound.with(new Attribute.GroupBy(name, labels))));
  }

  private Optional<ParameterBinding> bindJoined() {
    if (!task.isArray()) {
      result.error(
          JOIN_BY,
          "joinBy matches the labels of each call, but %s is not an @Array, so its one call has none. Fan it out, or choose elements with where.",
          task.name());
      return Optional.empty();
    }
    Optional<ParameterBinding> list = plainOrOptional(ParameterWiring::joinedList);
    Optional<ParameterBinding> binding =
        list.or(() -> plainOrOptional(ParameterWiring::joinedElement));
    if (binding.isEmpty()) {
      reportMismatch(
          "%1$s for exactly one partner, Optional<%1$s> for at most one, or List<%1$s> for any number"
              .formatted(elementName()));
    }
    Attribute.Partners partners =
        list.isPresent()
            ? Attribute.Partners.LIST
            : optionalContent().isPresent() ? Attribute.Partners.OPTIONAL : Attribute.Partners.ONE;
    return binding.flatMap(
        bound ->
            namesIn(JOIN_BY)
                .map(
                    pairs ->
                        bound.with(
                            new Attribute.JoinBy(
                                name,
                                pairs.stream().map(pair -> pair.replaceFirst("=.*", "")).toList(),
                                pairs.stream().map(pair -> pair.replaceFirst(".*=", "")).toList(),
                                partners))));
  }

  /** The comma-separated entries of an attribute, without spaces; empty if they are malformed. */
  private Optional<List<String>> namesIn(String attribute) {
    String text = result.text(attribute).orElseThrow();
    List<String> entries =
        Stream.of(text.split(",", -1))
            .map(entry -> entry.strip().replaceAll("\\s*=\\s*", "="))
            .toList();
    String form = attribute.equals(JOIN_BY) ? "[^=\\s!]+(=[^=\\s]+)?" : "[^=\\s]+";
    if (!entries.stream().allMatch(entry -> entry.matches(form))) {
      result.error(
          attribute,
          "%s = \"%s\" is not a list of labels. Write their names with commas, as in \"patient,sample\".%s",
          attribute,
          text,
          text.contains("=") ? " To choose elements by a value, use where." : "");
    } else if (entries.stream().map(entry -> entry.replaceFirst("=.*", "")).distinct().count()
        < entries.size()) {
      result.error(attribute, "%s = \"%s\" names a label twice. Remove one.", attribute, text);
    } else {
      return Optional.of(entries);
    }
    return Optional.empty();
  }

  /** Wires the parameter as it is declared, or else as the content of its {@code Optional}. */
  private Optional<ParameterBinding> plainOrOptional(
      Function<ParameterWiring, Optional<ParameterBinding>> way) {
    return way.apply(wiringAs(parameter.asType()))
        .or(
            () ->
                optionalContent()
                    .flatMap(
                        content ->
                            way.apply(wiringAs(content))
                                .map(bound -> bound.inOptionalOf(content))));
  }

  private Optional<TypeMirror> optionalContent() {
    return CompilerContext.typeArgumentOf(parameter.asType(), Optional.class)
        .map(compiler::withoutWildcard);
  }

  private String elementName() {
    return CompilerContext.displayName(elementOf(sources.get(0)));
  }

  private TypeMirror elementOf(TaskMethod source) {
    TypeMirror returned = source.resultType();
    return compiler.boxed(
        CompilerContext.typeArgumentOf(returned, List.class, Table.class)
            .map(compiler::withoutWildcard)
            .orElse(returned));
  }

  private ParameterWiring wiringAs(TypeMirror type) {
    return new ParameterWiring(parameter, type, task, sources, compiler);
  }
}
