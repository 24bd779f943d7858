package dev.flow.internal.processor;

import com.sun.source.util.TreePath;
import com.sun.source.util.Trees;
import dev.flow.internal.fingerprint.JavacTrees;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.annotation.processing.ProcessingEnvironment;
import javax.lang.model.element.AnnotationMirror;
import javax.lang.model.element.AnnotationValue;
import javax.lang.model.element.Element;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.NestingKind;
import javax.lang.model.element.RecordComponentElement;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.ArrayType;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.ExecutableType;
import javax.lang.model.type.PrimitiveType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;
import javax.lang.model.type.WildcardType;
import javax.lang.model.util.ElementFilter;
import javax.lang.model.util.Elements;
import javax.lang.model.util.Types;
import javax.tools.Diagnostic;
import org.jspecify.annotations.Nullable;

/** Answers questions about types and reports compile errors, for the checks of one workflow. */
public final class CompilerContext {
  private static final Pattern QUALIFIER =
      Pattern.compile("@[\\w.]+(\\([^)]*\\))?\\s*|\\b(\\p{L}[\\p{L}\\d_$]*\\.)+(?=[\\p{L}@])");

  private final ProcessingEnvironment environment;
  private boolean hasErrors;

  public CompilerContext(ProcessingEnvironment environment) {
    this.environment = environment;
  }

  public Types types() {
    return environment.getTypeUtils();
  }

  /** Empty under a compiler other than javac. */
  public Optional<Trees> trees() {
    return JavacTrees.of(environment);
  }

  public Elements elements() {
    return environment.getElementUtils();
  }

  public boolean hasErrors() {
    return hasErrors;
  }

  /** Reports an error. Types among the arguments are formatted as they are written in source. */
  public void error(Element element, String format, Object... arguments) {
    hasErrors = true;
    environment
        .getMessager()
        .printMessage(Diagnostic.Kind.ERROR, formatMessage(format, arguments), element);
  }

  public void error(
      Element element,
      AnnotationMirror annotation,
      @Nullable AnnotationValue value,
      String message) {
    hasErrors = true;
    environment
        .getMessager()
        .printMessage(Diagnostic.Kind.ERROR, message, element, annotation, value);
  }

  /** Reports an error at a piece of source that is no element. */
  public void error(TreePath path, String message) {
    hasErrors = true;
    trees()
        .orElseThrow()
        .printMessage(Diagnostic.Kind.ERROR, message, path.getLeaf(), path.getCompilationUnit());
  }

  public static String formatMessage(String format, Object... arguments) {
    return format.formatted(
        Stream.of(arguments)
            .map(argument -> argument instanceof TypeMirror type ? displayName(type) : argument)
            .toArray());
  }

  public static String displayName(TypeMirror type) {
    return QUALIFIER.matcher(type.toString()).replaceAll("").replace(",", ", ");
  }

  /** Whether the type, or a part of it, is unresolved. The compiler reports that error itself. */
  public static boolean isUnresolved(TypeMirror type) {
    return switch (type.getKind()) {
      case ERROR -> true;
      case ARRAY -> isUnresolved(((ArrayType) type).getComponentType());
      case DECLARED ->
          ((DeclaredType) type).getTypeArguments().stream().anyMatch(CompilerContext::isUnresolved);
      default -> false;
    };
  }

  /**
   * The boxed type for a primitive, {@code Void} for {@code void}, and otherwise the type itself.
   */
  public TypeMirror boxed(TypeMirror type) {
    if (type.getKind() == TypeKind.VOID) {
      return declaredType(Void.class);
    }
    return type.getKind().isPrimitive() ? types().boxedClass((PrimitiveType) type).asType() : type;
  }

  public DeclaredType declaredType(Class<?> type, TypeMirror... arguments) {
    return types().getDeclaredType(elements().getTypeElement(type.getCanonicalName()), arguments);
  }

  /** Whether the type is exactly the expected class, with any type arguments. */
  public static boolean isClass(TypeMirror type, Class<?> expected) {
    return elementOf(type)
        .filter(element -> element.getQualifiedName().contentEquals(expected.getCanonicalName()))
        .isPresent();
  }

  public static Optional<TypeElement> elementOf(TypeMirror type) {
    return type.getKind() == TypeKind.DECLARED
        ? Optional.of((TypeElement) ((DeclaredType) type).asElement())
        : Optional.empty();
  }

  /** The first type argument, if the type is one of the given classes and has one. */
  public static Optional<TypeMirror> typeArgumentOf(TypeMirror type, Class<?>... containers) {
    return Stream.of(containers).anyMatch(container -> isClass(type, container))
        ? ((DeclaredType) type).getTypeArguments().stream().findFirst().map(TypeMirror.class::cast)
        : Optional.empty();
  }

  /** The bound of a wildcard, or else the type argument itself. */
  public TypeMirror withoutWildcard(TypeMirror argument) {
    if (argument.getKind() != TypeKind.WILDCARD) {
      return argument;
    }
    WildcardType wildcard = (WildcardType) argument;
    return Optional.ofNullable(wildcard.getExtendsBound())
        .or(() -> Optional.ofNullable(wildcard.getSuperBound()))
        .orElseGet(() -> declaredType(Object.class));
  }

  /** A record's components by name, with its type arguments filled in. */
  public Map<String, TypeMirror> componentsOf(TypeMirror record) {
    Map<String, TypeMirror> components = new LinkedHashMap<>();
    for (RecordComponentElement component : elementOf(record).orElseThrow().getRecordComponents()) {
      ExecutableType accessor =
          (ExecutableType) types().asMemberOf((DeclaredType) record, component.getAccessor());
      components.put(component.getSimpleName().toString(), accessor.getReturnType());
    }
    return components;
  }

  /** Whether generated code that can see the class can call {@code new X()}. */
  public boolean canInstantiate(TypeElement type) {
    boolean isTopLevelOrStatic =
        type.getNestingKind() == NestingKind.TOP_LEVEL
            || type.getModifiers().contains(Modifier.STATIC);
    return isTopLevelOrStatic
        && !type.getModifiers().contains(Modifier.ABSTRACT)
        && ElementFilter.constructorsIn(type.getEnclosedElements()).stream()
            .anyMatch(
                constructor ->
                    constructor.getParameters().isEmpty()
                        && !constructor.getModifiers().contains(Modifier.PRIVATE));
  }
}
