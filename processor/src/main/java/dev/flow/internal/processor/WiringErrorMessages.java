package dev.flow.internal.processor;

import static java.util.stream.Collectors.joining;

import dev.flow.Group;
import dev.flow.Result;
import dev.flow.Table;
import dev.flow.internal.processor.label.WhenReader;
import dev.flow.internal.processor.types.SourceValueTypes;
import dev.flow.internal.processor.types.ValueTypeChecker;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;

/** Builds the error messages for wiring mistakes. Each names both types and suggests a fix. */
final class WiringErrorMessages {
  static final String MIXED_TYPES_ADVICE =
      "Make their elements one type, or declare it with a class or interface that they share.";

  private WiringErrorMessages() {}

  static String typeMismatch(
      VariableElement parameter,
      TaskMethod task,
      List<TaskMethod> sources,
      CompilerContext compiler) {
    TaskMethod first = sources.get(0);
    List<String> fixes = new ArrayList<>(List.of(typeForAllResults(sources, compiler)));
    if (task.isArray()) {
      Optional<TypeMirror> item =
          CompilerContext.typeArgumentOf(first.resultType(), List.class, Table.class);
      Stream.concat(
              first.isArray() || (sources.size() > 1 && item.isEmpty())
                  ? Stream.of(first.resultType())
                  : Stream.empty(),
              item.stream())
          .forEach(
              element -> fixes.add(CompilerContext.displayName(element) + " for one call each"));
    }
    String advice = "Declare it as " + String.join(", or as ", fixes) + ".";
    Optional<String> column =
        describeColumnMismatch(parameter.asType(), first.resultType(), compiler);
    if (column.isPresent()) {
      advice = column.get();
    } else if (CompilerContext.isClass(parameter.asType(), Group.class)) {
      advice = "To get groups, add groupBy = \"component\" to @Result.";
    } else if (sources.stream()
            .map(source -> CompilerContext.displayName(source.resultType()))
            .distinct()
            .count()
        > 1) {
      advice = MIXED_TYPES_ADVICE;
    } else if (task.isArray()
        && (CompilerContext.isClass(first.resultType(), Set.class)
            || first.resultType().getKind() == TypeKind.ARRAY)) {
      advice += " Only a List or a Table fans out.";
    }
    return CompilerContext.formatMessage(
        "Type mismatch: %s, but %s is %s. %s",
        describeReturnTypes(sources), parameter.getSimpleName(), parameter.asType(), advice);
  }

  static String fannedInJob(
      VariableElement parameter,
      TaskMethod task,
      List<TaskMethod> sources,
      CompilerContext compiler) {
    if (new AnnotationAttributes(parameter, Result.class, compiler).text("groupBy").isPresent()) {
      return "groupBy makes a call for each group, but %s is not an @Array. Add @Array, or remove groupBy and take all elements as one List."
          .formatted(task.name());
    }
    return CompilerContext.formatMessage(
        "%s is fanned, but %s is not an @Array: %s, and %1$s is one %s. Add @Array for one call each, or take them all as %s.%s",
        parameter.getSimpleName(),
        task.name(),
        describeReturnTypes(sources),
        parameter.asType(),
        typeForAllResults(sources, compiler),
        adviceOnChoosing(sources, compiler));
  }

  /** For several jobs of which only some have {@code when}; empty for any other sources. */
  private static String adviceOnChoosing(List<TaskMethod> sources, CompilerContext compiler) {
    List<String> alwaysOn =
        sources.stream()
            .filter(source -> !WhenReader.hasCondition(source, compiler))
            .map(TaskMethod::name)
            .toList();
    return sources.stream().anyMatch(TaskMethod::isArray)
            || alwaysOn.isEmpty()
            || alwaysOn.size() == sources.size()
        ? ""
        : " To take the value of the job that is on, add @Job(when = ...) to %s too."
            .formatted(String.join(" and ", alwaysOn));
  }

  static String describeReturnTypes(List<TaskMethod> sources) {
    return sources.stream()
        .map(
            source ->
                CompilerContext.formatMessage(
                    source.isArray() ? "each call of %s returns %s" : "%s returns %s",
                    source.name(),
                    source.resultType()))
        .collect(joining(" and "));
  }

  private static Optional<String> describeColumnMismatch(
      TypeMirror parameterType, TypeMirror resultType, CompilerContext compiler) {
    TypeMirror item =
        CompilerContext.typeArgumentOf(parameterType, List.class).orElse(parameterType);
    TypeMirror row = CompilerContext.typeArgumentOf(item, Table.class).orElse(item);
    return CompilerContext.typeArgumentOf(resultType, Table.class)
        .filter(
            wide ->
                ValueTypeChecker.isPlainRecord(wide)
                    && ValueTypeChecker.isPlainRecord(row)
                    && !CompilerContext.isClass(row, Group.class))
        .flatMap(wide -> new SourceValueTypes(compiler).describeColumnMismatch(row, wide));
  }

  /** The parameter type that would receive all of the upstream results at once. */
  private static String typeForAllResults(List<TaskMethod> sources, CompilerContext compiler) {
    TaskMethod first = sources.get(0);
    boolean needsNoList =
        CompilerContext.isClass(first.resultType(), List.class)
            ? sources.size() > 1 || !first.isArray()
            : sources.size() == 1 && !first.isArray();
    return needsNoList
        ? CompilerContext.displayName(first.resultType())
        : "List<" + CompilerContext.displayName(compiler.boxed(first.resultType())) + ">";
  }
}
