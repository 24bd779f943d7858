package dev.flow.internal.processor.types;

import dev.flow.Table;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.RowTypeCodec;
import dev.flow.internal.value.ScalarTypes;
import java.io.File;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.BaseStream;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.ElementKind;
import javax.lang.model.element.ExecutableElement;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.TypeElement;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.util.ElementFilter;

/** Checks which types Flow can store as values and restore exactly. */
public final class ValueTypeChecker {
  private static final String JACKSON_PACKAGE_PREFIX = "com.fasterxml.jackson.";
  // Only a generic record that contains itself with ever larger arguments gets this deep.
  private static final int MAX_DEPTH = 64;
  private static final Pattern OBJECT_TYPE = Pattern.compile("\\bjava\\.lang\\.Object\\b");

  private final CompilerContext compiler;
  private final TypeElement workflow;
  private final JacksonModules modules;

  public ValueTypeChecker(CompilerContext compiler, TypeElement workflow, JacksonModules modules) {
    this.modules = modules;
    this.compiler = compiler;
    this.workflow = workflow;
  }

  /** Why the type cannot be a value, and how to fix that; empty if the type is supported. */
  public Optional<String> problemWith(TypeMirror type) {
    return problemWith(type, new HashSet<>(), 0);
  }

  /**
   * A digest of the type's stored form. It stands in for the code's fingerprint under
   * {@code @Cache(code = false)}.
   */
  public String structureDigestOf(TypeMirror type) {
    Digest.Builder shape = Digest.builder();
    for (TypeMirror part : typeAndContainedTypes(type)) {
      shape.add(CompilerContext.displayName(part));
      (isPlainRecord(part) ? compiler.componentsOf(part).keySet() : constantsOf(part))
          .forEach(shape::add);
    }
    return shape.build().toString();
  }

  /** Whether a value of the type may hold a class that the type does not name. */
  public boolean isPolymorphic(TypeMirror type) {
    return typeAndContainedTypes(type).stream()
        .flatMap(part -> CompilerContext.elementOf(part).stream())
        .anyMatch(part -> mayHoldSubclasses(part) || modules.types().contains(part));
  }

  /**
   * Whether Jackson stores any part of the type. Reading such a value needs the workflow's classes.
   */
  public boolean needsJackson(TypeMirror type) {
    return typeAndContainedTypes(type).stream()
        .anyMatch(part -> part.getKind() == TypeKind.DECLARED && !isStoredByFlow(part));
  }

  /**
   * Whether paths in a parameter count in the cache key by content, which is the default. Reports
   * {@code content = false} on a parameter that holds no paths.
   */
  public boolean countsByContent(VariableElement parameter, AnnotationAttributes param) {
    TypeMirror type = parameter.asType();
    boolean byContent = param.getBoolean("content", true);
    if (!byContent
        && !needsJackson(type)
        && !holdsTable(type)
        && typeAndContainedTypes(type).stream()
            .noneMatch(part -> CompilerContext.isClass(part, Path.class))) {
      param.error(
          "content",
          "content = false is for paths, and %s holds none. To leave it out of the key, use @Cache(ignore = ...).",
          parameter.getSimpleName());
    }
    return byContent;
  }

  public boolean holdsTable(TypeMirror type) {
    return typeAndContainedTypes(type).stream()
        .anyMatch(part -> CompilerContext.isClass(part, Table.class));
  }

  /** The Jackson modules whose code may affect how values of these types are stored and read. */
  public List<TypeElement> modulesFor(List<TypeMirror> types) {
    return types.stream().anyMatch(this::needsJackson) ? modules.modules() : List.of();
  }

  public static boolean isStoredByFlow(TypeMirror type) {
    return scalarOf(type).isPresent()
        || isEnum(type)
        || isPlainRecord(type)
        || Stream.of(List.class, Set.class, Map.class, Optional.class, Table.class)
            .anyMatch(known -> CompilerContext.isClass(type, known));
  }

  private static boolean mayHoldSubclasses(TypeElement type) {
    return hasJacksonAnnotations(type)
        && (!type.getModifiers().contains(Modifier.FINAL)
            || ElementFilter.fieldsIn(type.getEnclosedElements()).stream()
                .anyMatch(
                    field ->
                        !field.getModifiers().contains(Modifier.STATIC)
                            && scalarOf(field.asType()).isEmpty()))
        && type.getKind() != ElementKind.ENUM;
  }

  private Collection<TypeMirror> typeAndContainedTypes(TypeMirror type) {
    Map<String, TypeMirror> seen = new LinkedHashMap<>();
    Deque<TypeMirror> unvisited =
        new ArrayDeque<>(problemWith(type).isEmpty() ? List.of(type) : List.of());
    while (!unvisited.isEmpty()) {
      TypeMirror next = unvisited.remove();
      if (seen.putIfAbsent(next.toString(), next) == null) {
        unvisited.addAll(directlyContainedTypes(next));
      }
    }
    return seen.values();
  }

  private Optional<String> problemWith(TypeMirror type, Set<String> seen, int depth) {
    if (depth > MAX_DEPTH) {
      return Optional.of("Its type arguments grow without end.");
    } else if (CompilerContext.isUnresolved(type)
        || scalarOf(type).isPresent()
        || !seen.add(type.toString())) {
      return Optional.empty();
    }
    return problemWithOuterType(type)
        .or(
            () ->
                directlyContainedTypes(type).stream()
                    .flatMap(part -> problemWith(part, seen, depth + 1).stream())
                    .findFirst());
  }

  private List<? extends TypeMirror> directlyContainedTypes(TypeMirror type) {
    if (type.getKind() == TypeKind.ARRAY) {
      return List.of(((ArrayType) type).getComponentType());
    } else if (isPlainRecord(type)) {
      return List.copyOf(compiler.componentsOf(type).values());
    }
    return type.getKind() == TypeKind.DECLARED
        ? ((DeclaredType) type).getTypeArguments()
        : List.of();
  }

  private Optional<String> problemWithOuterType(TypeMirror type) {
    if (type.getKind() == TypeKind.ARRAY) {
      return type.toString().contains("<")
          ? problem("%s is an array of a generic type. Use a List.", type)
          : Optional.empty();
    } else if (type.getKind() != TypeKind.DECLARED) {
      return problem("%s does not say which class to read back. Name a concrete type.", type);
    }
    TypeElement element = CompilerContext.elementOf(type).orElseThrow();
    if (!TypeVisibility.isVisible(element, workflow, compiler)) {
      return problem(
          "%s is private or otherwise hidden from the workflow's package. Remove private.", type);
    } else if (!element.getTypeParameters().isEmpty()
        && ((DeclaredType) type).getTypeArguments().isEmpty()) {
      return problem("%s lacks its type arguments. Add them.", type);
    } else if (CompilerContext.typeArgumentOf(type, Optional.class)
        .filter(content -> CompilerContext.isClass(content, Optional.class))
        .isPresent()) {
      return problem("%s would not come back exactly. Use one Optional.", type);
    }
    if (hasJacksonAnnotations(element) && !isEnum(type)) {
      Optional<? extends Element> untyped =
          ElementFilter.fieldsIn(element.getEnclosedElements()).stream()
              .filter(ValueTypeChecker::isStoredUntyped)
              .findFirst();
      if (untyped.isPresent()) {
        return problem(
            "Its field %s is %s, which would not come back exactly. Name a concrete type.",
            untyped.get().getSimpleName(), untyped.get().asType());
      }
    }
    Optional<TypeMirror> row =
        CompilerContext.typeArgumentOf(type, Table.class)
            .filter(
                each ->
                    !CompilerContext.isUnresolved(each)
                        && directlyContainedTypes(each).stream()
                            .noneMatch(CompilerContext::isUnresolved));
    if (row.isPresent()) {
      return RowTypeCodec.invalidRowReason(new SourceValueTypes(compiler).of(row.get()))
          .flatMap(why -> problem("%s cannot be the row of a table. %s", row.get(), why));
    }
    return isStoredByFlow(type)
            || hasJacksonAnnotations(element)
            || modules.types().contains(element)
        ? Optional.empty()
        : problem("%s cannot be stored as JSON. %s", type, suggestReplacement(type));
  }

  private static boolean isStoredUntyped(VariableElement field) {
    return Collections.disjoint(field.getModifiers(), Set.of(Modifier.STATIC, Modifier.TRANSIENT))
        && OBJECT_TYPE.matcher(field.asType().toString()).find()
        && field.getAnnotationMirrors().stream()
            .noneMatch(
                annotation ->
                    annotation.toString().matches(".*Json(Ignore|TypeInfo|Deserialize).*"));
  }

  private String suggestReplacement(TypeMirror type) {
    Map<Class<?>, Class<?>> replacements = new LinkedHashMap<>();
    replacements.put(Set.class, Set.class);
    replacements.put(Map.class, Map.class);
    replacements.put(Iterable.class, List.class);
    replacements.put(BaseStream.class, List.class);
    replacements.put(File.class, Path.class);
    replacements.put(java.util.Date.class, Instant.class);
    return replacements.entrySet().stream()
        .filter(
            entry ->
                compiler
                    .types()
                    .isSubtype(
                        compiler.types().erasure(type), compiler.declaredType(entry.getKey())))
        .findFirst()
        .map(entry -> "Declare it as " + entry.getValue().getSimpleName() + ".")
        .orElse("Use a record, or describe the class with Jackson annotations or @JacksonModule.");
  }

  private static Optional<String> problem(String format, Object... arguments) {
    return Optional.of(CompilerContext.formatMessage(format, arguments));
  }

  public static Optional<Class<?>> scalarOf(TypeMirror type) {
    return type.getKind().isPrimitive()
        ? ScalarTypes.classNamed(type.getKind().name().toLowerCase(Locale.ROOT))
        : CompilerContext.elementOf(type)
            .flatMap(element -> ScalarTypes.classNamed(element.getQualifiedName().toString()));
  }

  public static boolean isEnum(TypeMirror type) {
    return CompilerContext.elementOf(type)
        .filter(element -> element.getKind() == ElementKind.ENUM)
        .isPresent();
  }

  public static List<String> constantsOf(TypeMirror type) {
    return CompilerContext.elementOf(type).stream()
        .flatMap(element -> element.getEnclosedElements().stream())
        .filter(member -> member.getKind() == ElementKind.ENUM_CONSTANT)
        .map(constant -> constant.getSimpleName().toString())
        .toList();
  }

  /** Whether the type is a record without Jackson annotations, which Flow stores by component. */
  public static boolean isPlainRecord(TypeMirror type) {
    return CompilerContext.elementOf(type)
        .filter(
            element -> element.getKind() == ElementKind.RECORD && !hasJacksonAnnotations(element))
        .isPresent();
  }

  /** Whether a Jackson annotation is on the class, its members, or those of a supertype. */
  private static boolean hasJacksonAnnotations(TypeElement type) {
    Stream<Element> members =
        type.getEnclosedElements().stream()
            .filter(member -> !(member instanceof TypeElement))
            .flatMap(
                member ->
                    Stream.concat(
                        Stream.of(member),
                        member instanceof ExecutableElement method
                            ? method.getParameters().stream()
                            : Stream.empty()));
    return Stream.concat(Stream.of(type), members)
            .flatMap(element -> element.getAnnotationMirrors().stream())
            .anyMatch(
                annotation ->
                    annotation.getAnnotationType().toString().startsWith(JACKSON_PACKAGE_PREFIX))
        || Stream.concat(Stream.of(type.getSuperclass()), type.getInterfaces().stream())
            .flatMap(parent -> CompilerContext.elementOf(parent).stream())
            .anyMatch(ValueTypeChecker::hasJacksonAnnotations);
  }
}
