package dev.flow.internal.processor;

import dev.flow.Table;
import dev.flow.internal.processor.types.SourceValueTypes;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Inclusion;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.lang.model.type.TypeMirror;

/**
 * Checks one entry of {@code @Include(inputs)}, which links a flag of the included workflow to
 * another flag or to tasks. That workflow is already compiled and reads the value as its own type,
 * so the types must be the same.
 */
final class IncludeLinkChecker {
  private final String prefix;
  private final ExportedKey flag;
  private final AnnotationAttributes annotation;
  private final CompilerContext compiler;
  private final SourceValueTypes sourceTypes;

  IncludeLinkChecker(
      String prefix, ExportedKey flag, AnnotationAttributes annotation, CompilerContext compiler) {
    this.prefix = prefix;
    this.flag = flag;
    this.annotation = annotation;
    this.compiler = compiler;
    this.sourceTypes = new SourceValueTypes(compiler);
  }

  /**
   * Links the flag to a target, which is {@code --flag} or comma-separated task names. Reports an
   * error and returns empty if the link is invalid.
   */
  Optional<Inclusion.Link> linkTo(String target, Map<String, TaskMethod> tasks) {
    if (target.startsWith("--") && UserFacingNames.isValid(target.substring(2))) {
      return Optional.of(new Inclusion.ToFlag(target.substring(2)));
    }
    if (flag.flagProperties().pathsCountByName()) {
      annotation.error(
          "inputs",
          "%s takes %s with content = false, but a task's result always counts by content. Give it a flag instead.",
          prefix,
          flag.name());
      return Optional.empty();
    }
    if (!flag.flagProperties().choices().isEmpty()) {
      annotation.error(
          "inputs",
          "%s takes only its choices for %s, which a task's result could not be held to. Give it a flag instead.",
          prefix,
          flag.name());
      return Optional.empty();
    }
    List<TaskMethod> sources = new ArrayList<>();
    for (String name : target.split("\\s*,\\s*", -1)) {
      TaskMethod source = tasks.get(name);
      if (source == null) {
        annotation.error(
            "inputs",
            "\"%s\" names no task. %s For a flag, put -- in front.",
            name,
            DidYouMean.hint(name, tasks.keySet()));
        return Optional.empty();
      } else if (source.isOnDemand()) {
        annotation.error("inputs", "%s", OnDemandChecker.cannotWireMessage(source));
        return Optional.empty();
      }
      sources.add(source);
    }
    Optional<Inclusion.Link> link = linkElements(sources).or(() -> linkWholeValue(sources));
    if (link.isEmpty()) {
      annotation.error(
          "inputs",
          "Type mismatch: %s, but %s takes %s as %s. Give it exactly that%s.",
          WiringErrorMessages.describeReturnTypes(sources),
          prefix,
          flag.name(),
          flag.type(),
          CompilerContext.isClass(flag.type(), List.class) ? ", or its elements" : "");
    }
    return link;
  }

  private Optional<Inclusion.Link> linkWholeValue(List<TaskMethod> sources) {
    TaskMethod only = sources.get(0);
    TypeMirror value =
        CompilerContext.typeArgumentOf(only.resultType(), Optional.class)
            .filter(any -> flag.flagProperties().optional())
            .orElse(only.resultType());
    return sources.size() == 1 && !only.isArray() && isCompatible(flag.type(), value)
        ? Optional.of(new Inclusion.ToTasks(List.of(new Input.Source(only.name(), false)), true))
        : Optional.empty();
  }

  private Optional<Inclusion.Link> linkElements(List<TaskMethod> tasks) {
    return CompilerContext.typeArgumentOf(flag.type(), List.class)
        .map(element -> tasks.stream().flatMap(task -> sourceOf(element, task).stream()).toList())
        .filter(sources -> sources.size() == tasks.size())
        .map(sources -> new Inclusion.ToTasks(sources, false));
  }

  private Optional<Input.Source> sourceOf(TypeMirror element, TaskMethod task) {
    if (isCompatible(element, task.resultType())) {
      return Optional.of(new Input.Source(task.name(), false));
    }
    return CompilerContext.typeArgumentOf(task.resultType(), List.class)
        .filter(item -> isCompatible(element, item))
        .map(item -> new Input.Source(task.name(), true))
        .or(
            () ->
                CompilerContext.typeArgumentOf(task.resultType(), Table.class)
                    .filter(row -> sourceTypes.isColumnSubset(element, row))
                    .map(
                        row ->
                            new Input.Source(
                                task.name(), true, sourceTypes.encodedRowType(element))));
  }

  private boolean isCompatible(TypeMirror expected, TypeMirror actual) {
    return sourceTypes.isSameBoxedType(expected, actual)
        || sourceTypes.isNarrowerTable(expected, compiler.boxed(actual));
  }
}
