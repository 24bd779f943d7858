package dev.flow.internal.fingerprint;

import com.github.javaparser.ast.Node;
import com.github.javaparser.ast.expr.ClassExpr;
import com.github.javaparser.ast.expr.Expression;
import com.github.javaparser.ast.expr.MethodCallExpr;
import com.github.javaparser.ast.expr.MethodReferenceExpr;
import com.github.javaparser.ast.expr.SimpleName;
import com.github.javaparser.ast.expr.StringLiteralExpr;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** Records how a piece of code uses reflection to load classes or look up members by name. */
final class ReflectionUse {
  private static final Set<String> MEMBER_LOOKUPS =
      Set.of(
          "getMethod",
          "getMethods",
          "getDeclaredMethod",
          "getDeclaredMethods",
          "getField",
          "getFields",
          "getDeclaredField",
          "getDeclaredFields",
          "findVirtual",
          "findStatic");
  private static final Set<String> CLASS_OBJECT_IDENTIFIERS = Set.of("Class", "getClass");
  private static final Pattern CLASS_NAME =
      Pattern.compile("\\p{javaJavaIdentifierStart}[\\p{javaJavaIdentifierPart}.]{0,300}");
  private static final Pattern CLASS_LOADING_CALL =
      Pattern.compile("\\b(Class\\s*\\.\\s*forName|loadClass|findClass|ServiceLoader)\\b");

  private final Set<String> classNames = new HashSet<>();
  private boolean loadsAnyClass;
  private boolean looksUpMembers;
  private boolean hasClassObject;

  /** The string literals that are loaded as classes, or that look like qualified class names. */
  Set<String> classNames() {
    return classNames;
  }

  /** Whether the code loads a class whose name is known only at run time. */
  boolean loadsAnyClass() {
    return loadsAnyClass;
  }

  boolean looksUpMembers() {
    // Many libraries have their own getFields, so the code must also use a Class object.
    return looksUpMembers && hasClassObject;
  }

  void collectFrom(Node node) {
    hasClassObject |=
        node instanceof ClassExpr
            || (node instanceof SimpleName name
                && CLASS_OBJECT_IDENTIFIERS.contains(name.getIdentifier()));
    if (node instanceof MethodCallExpr call) {
      collectFromCall(call.getScope(), call.getNameAsString(), call.getArguments().getFirst());
    } else if (node instanceof MethodReferenceExpr reference) {
      collectFromCall(
          Optional.of(reference.getScope()), reference.getIdentifier(), Optional.empty());
    } else if (node instanceof StringLiteralExpr literal
        && CLASS_NAME.matcher(literal.getValue()).matches()
        && (literal.getValue().contains(".") || literal.getValue().contains("$"))) {
      // A library may load the named class, as with a driver or a codec.
      classNames.add(literal.getValue());
    }
  }

  void collectFromUnparsedText(String text) {
    loadsAnyClass |= CLASS_LOADING_CALL.matcher(text).find();
  }

  private void collectFromCall(
      Optional<Expression> scope, String method, Optional<Expression> firstArgument) {
    looksUpMembers |= MEMBER_LOOKUPS.contains(method);
    boolean loadsClass =
        switch (method) {
          case "forName" -> scope.isEmpty() || isNamed(scope, "Class");
          case "loadClass", "findClass" -> true;
          case "load" -> isNamed(scope, "ServiceLoader");
          default -> false;
        };
    if (loadsClass) {
      firstArgument
          .flatMap(Expression::toStringLiteralExpr)
          .ifPresentOrElse(name -> classNames.add(name.getValue()), () -> loadsAnyClass = true);
    }
  }

  private static boolean isNamed(Optional<Expression> scope, String simpleName) {
    return scope
        .flatMap(Node::getTokenRange)
        .filter(tokens -> tokens.getEnd().getText().equals(simpleName))
        .isPresent();
  }
}
