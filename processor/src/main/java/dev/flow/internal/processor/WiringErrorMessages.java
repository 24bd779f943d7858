package dev.flow.internal.processor;

import static java.util.stream.Collectors.joining;

import dev.flow.Group;
import dev.flow.Table;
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
  private WiringErrorMessages() {}

  static String mismatch(
      VariableElement parameter,
      TaskMethod owner,
      List<TaskMethod> sources,
      CompilerContext compiler) {
    TaskMethod first = sources.get(0);
    List<String> fixes = new ArrayList<>(List.of(whole(sources, compiler)));
    if (owner.isArray()) {
      Optional<TypeMirror> item =
          CompilerContext.argumentOf(first.returns(), List.class, Table.class);
      Stream.concat(
              first.isArray() || (sources.size() > 1 && item.isEmpty())
                  ? Stream.of(first.returns())
                  : Stream.empty(),
              item.stream())
          .forEach(element -> fixes.add(CompilerContext.show(element) + " for one call each"));
    }
    String advice = "Declare it as " + String.join(", or as ", fixes) + ".";
    Optional<String> column = columnLacking(parameter.asType(), first.returns(), compiler);
    if (column.isPresent()) {
      advice = column.get();
    } else if (CompilerContext.is(parameter.asType(), Group.class)) {
      advice = "To get groups, add groupBy = \"component\" to @Result.";
    } else if (sources.stream()
            .map(source -> CompilerContext.show(source.returns()))
            .distinct()
            .count()
        > 1) {
      advice =
          "Make their elements one type, or declare it with a class or interface that they share.";
    } else if (owner.isArray()
        && (CompilerContext.is(first.returns(), Set.class)
            || first.returns().getKind() == TypeKind.ARRAY)) {
      advice += " Only a List or a Table fans out.";
    }
    return CompilerContext.message(
        "Type mismatch: %s, but %s is %s. %s",
        describe(sources), parameter.getSimpleName(), parameter.asType(), advice);
  }

  static String fannedInJob(
      VariableElement parameter,
      TaskMethod owner,
      List<TaskMethod> sources,
      CompilerContext compiler) {
    return CompilerContext.message(
        "%s is fanned, but %s is not an @Array: %s, and %1$s is one %s. Add @Array for one call each, or take them all as %s.",
        parameter.getSimpleName(),
        owner.name(),
        describe(sources),
        parameter.asType(),
        whole(sources, compiler));
  }

  static String describe(List<TaskMethod> sources) {
    return sources.stream()
        .map(
            source ->
                CompilerContext.message(
                    source.isArray() ? "each call of %s returns %s" : "%s returns %s",
                    source.name(),
                    source.returns()))
        .collect(joining(" and "));
  }

  private static Optional<String> columnLacking(
      TypeMirror wanted, TypeMirror offered, CompilerContext compiler) {
    TypeMirror item = CompilerContext.argumentOf(wanted, List.class).orElse(wanted);
    TypeMirror row = CompilerContext.argumentOf(item, Table.class).orElse(item);
    return CompilerContext.argumentOf(offered, Table.class)
        .filter(
            wide ->
                ValueTypeChecker.isPlainRecord(wide)
                    && ValueTypeChecker.isPlainRecord(row)
                    && !CompilerContext.is(row, Group.class))
        .flatMap(wide -> new SourceValueTypes(compiler).columnLacking(row, wide));
  }

  /** The parameter type that would receive all of the upstream results at once. */
  private static String whole(List<TaskMethod> sources, CompilerContext compiler) {
    TaskMethod first = sources.get(0);
    boolean asItIs =
        CompilerContext.is(first.returns(), List.class)
            ? sources.size() > 1 || !first.isArray()
            : sources.size() == 1 && !first.isArray();
    return asItIs
        ? CompilerContext.show(first.returns())
        : "List<" + CompilerContext.show(compiler.boxed(first.returns())) + ">";
  }
}
