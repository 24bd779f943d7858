package dev.flow.internal.processor.files;

import dev.flow.Table;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.types.ValueTypeChecker;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.Modifier;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/** Finds the types inside a type, for the annotations that are about a result's files. */
final class ContainedTypeFinder {
  // Only a generic record that contains itself with ever larger arguments reaches these limits.
  private static final int MAX_TYPES = 5000;
  private static final int MAX_NAME_LENGTH = 2000;

  private final CompilerContext compiler;

  ContainedTypeFinder(CompilerContext compiler) {
    this.compiler = compiler;
  }

  /** What is left of a type without the lists, sets, arrays, maps and optionals around it. */
  static TypeMirror itemOf(TypeMirror type) {
    if (type.getKind() == TypeKind.ARRAY) {
      return itemOf(((ArrayType) type).getComponentType());
    } else if (CompilerContext.typeArgumentOf(
            type, List.class, Set.class, Optional.class, Map.class)
        .isEmpty()) {
      return type;
    }
    List<? extends TypeMirror> arguments = ((DeclaredType) type).getTypeArguments();
    return itemOf(arguments.get(arguments.size() - 1));
  }

  /**
   * The item types that the annotations reach: the type's own, and those of records' components.
   */
  Collection<TypeMirror> itemsIn(TypeMirror type) {
    return closureOf(
        itemOf(type),
        item ->
            ValueTypeChecker.isPlainRecord(item)
                ? compiler.componentsOf(item).values().stream().map(ContainedTypeFinder::itemOf)
                : Stream.empty());
  }

  /** All types in a type, also in the rows of tables, the keys of maps and Jackson's classes. */
  Collection<TypeMirror> allIn(TypeMirror type) {
    return closureOf(type, ContainedTypeFinder::partsOf);
  }

  /** The types of a class's fields and type arguments, or of an array's elements. */
  private static Stream<TypeMirror> partsOf(TypeMirror type) {
    if (type.getKind() == TypeKind.ARRAY) {
      return Stream.of(((ArrayType) type).getComponentType());
    } else if (type.getKind() != TypeKind.DECLARED || ValueTypeChecker.isEnum(type)) {
      return Stream.empty();
    }
    DeclaredType declared = (DeclaredType) type;
    Stream<TypeMirror> fields =
        type.toString().startsWith("java.")
            ? Stream.empty()
            : ElementFilter.fieldsIn(declared.asElement().getEnclosedElements()).stream()
                .filter(field -> !field.getModifiers().contains(Modifier.STATIC))
                .map(Element::asType);
    return Stream.concat(declared.getTypeArguments().stream(), fields);
  }

  /** Whether {@code @Publish} could find a file in a value of the type. */
  boolean mayHoldFileToPublish(TypeMirror type) {
    return itemsIn(type).stream()
        .anyMatch(item -> mayBeFile(item) || CompilerContext.isClass(item, Table.class));
  }

  /** Whether {@code @Temporary} could. In a table it covers only the files that the cells name. */
  boolean mayHoldFileToFree(TypeMirror type) {
    return itemsIn(type).stream()
        .flatMap(
            item ->
                CompilerContext.typeArgumentOf(item, Table.class)
                    .map(this::itemsIn)
                    .orElse(List.of(item))
                    .stream())
        .anyMatch(ContainedTypeFinder::mayBeFile);
  }

  /** Flow cannot see into a type variable, or a class that Jackson stores. */
  private static boolean mayBeFile(TypeMirror item) {
    return CompilerContext.isClass(item, Path.class)
        || (item.getKind() != TypeKind.VOID && !ValueTypeChecker.isStoredByFlow(item));
  }

  private static Collection<TypeMirror> closureOf(
      TypeMirror start, Function<TypeMirror, Stream<TypeMirror>> next) {
    Map<String, TypeMirror> seen = new LinkedHashMap<>();
    Deque<TypeMirror> unvisited = new ArrayDeque<>(List.of(start));
    while (!unvisited.isEmpty() && seen.size() < MAX_TYPES) {
      TypeMirror type = unvisited.remove();
      String name = type.toString();
      if (name.length() <= MAX_NAME_LENGTH && seen.putIfAbsent(name, type) == null) {
        next.apply(type).forEach(unvisited::add);
      }
    }
    return seen.values();
  }
}
