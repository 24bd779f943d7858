package dev.flow.internal.processor.types;

import dev.flow.internal.processor.CompilerContext;
import java.util.Optional;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.Modifier;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeKind;
import javax.lang.model.type.TypeMirror;

/** Checks which types generated code can refer to. */
public final class TypeVisibility {
  private TypeVisibility() {}

  /** Whether a class that is generated beside the workflow can name the type. */
  public static boolean isVisible(
      TypeElement type, TypeElement workflow, CompilerContext compiler) {
    boolean samePackage =
        compiler.elements().getPackageOf(type).equals(compiler.elements().getPackageOf(workflow));
    return Stream.<Element>iterate(
            type, TypeElement.class::isInstance, Element::getEnclosingElement)
        .map(Element::getModifiers)
        .allMatch(
            modifiers ->
                samePackage
                    ? !modifiers.contains(Modifier.PRIVATE)
                    : modifiers.contains(Modifier.PUBLIC));
  }

  /** Finds a private class in a parameter's type or its type arguments. */
  public static Optional<TypeMirror> findPrivateType(TypeMirror type) {
    if (CompilerContext.elementOf(type)
        .filter(element -> element.getModifiers().contains(Modifier.PRIVATE))
        .isPresent()) {
      return Optional.of(type);
    }
    return type.getKind() == TypeKind.DECLARED
        ? ((DeclaredType) type)
            .getTypeArguments().stream()
                .flatMap(argument -> findPrivateType(argument).stream())
                .findFirst()
        : Optional.empty();
  }
}
