package dev.flow.internal.fingerprint;

import com.github.javaparser.ast.Node;
import com.github.javaparser.ast.body.TypeDeclaration;
import com.github.javaparser.ast.expr.AnnotationExpr;
import com.github.javaparser.ast.expr.ClassExpr;
import com.github.javaparser.ast.expr.Expression;
import com.github.javaparser.ast.expr.FieldAccessExpr;
import com.github.javaparser.ast.expr.MethodCallExpr;
import com.github.javaparser.ast.expr.MethodReferenceExpr;
import com.github.javaparser.ast.expr.NameExpr;
import com.github.javaparser.ast.expr.ThisExpr;
import com.github.javaparser.ast.expr.TypeExpr;
import com.github.javaparser.ast.type.ClassOrInterfaceType;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The names that a piece of code uses.
 *
 * @param names simple and dotted names, each of which may be a class
 * @param members uses of fields and methods
 * @param held classes that the code may have an instance of, and so call any method on
 * @param reflection the code's use of reflection
 */
record ReferencedNames(
    Set<String> names, Set<Use> members, Set<String> held, ReflectionUse reflection) {
  /** In {@code instanceTypes}, stands for the class that the code is a member of. */
  static final String THIS = "this";

  private static final Pattern GLOBAL_CHANGE =
      Pattern.compile("\\p{Lu}\\w*\\p{Ll}\\w*\\.(set|register|loadLibrary|addProvider).*");
  private static final Pattern DOTTED_NAME =
      Pattern.compile(
          "\\p{javaJavaIdentifierStart}\\p{javaJavaIdentifierPart}*+(\\.\\p{javaJavaIdentifierPart}++)*+");

  /**
   * A use of a field or method.
   *
   * @param receiver the last name before the dot; empty if there is no dot, or if the receiver is
   *     {@code this} or {@code super}
   */
  record Use(String receiver, String name, boolean isMethod) {}

  private ReferencedNames() {
    this(new HashSet<>(), new HashSet<>(), new HashSet<>(), new ReflectionUse());
  }

  static ReferencedNames in(Node root, List<? extends Node> leftOut) {
    ReferencedNames referencedNames = new ReferencedNames();
    // Without recursion, since a long concatenation is a tree as deep as it is long.
    Deque<Node> open = new ArrayDeque<>(List.of(root));
    while (!open.isEmpty()) {
      Node node = open.pop();
      if (leftOut.stream().noneMatch(annotation -> annotation.getRange().equals(node.getRange()))) {
        referencedNames.note(node, !(root instanceof TypeDeclaration));
        referencedNames.reflection.note(node);
        open.addAll(node.getChildNodes());
      }
    }
    return referencedNames;
  }

  /** The fallback for source that could not be parsed: any word may be a class, field or method. */
  static ReferencedNames inText(String text) {
    ReferencedNames referencedNames = new ReferencedNames();
    referencedNames.reflection.noteUnparsed(text);
    DOTTED_NAME
        .matcher(text)
        .results()
        .forEach(
            match -> {
              List<String> words = List.of(match.group().split("\\.", -1));
              for (int i = 0; i < words.size(); i++) {
                referencedNames.names.add(words.get(i));
                referencedNames.names.add(String.join(".", words.subList(0, i + 1)));
                referencedNames.members.add(new Use("", words.get(i), true));
                referencedNames.members.add(
                    new Use(i == 0 ? "" : words.get(i - 1), words.get(i), true));
                referencedNames.members.add(new Use("", words.get(i), false));
              }
            });
    return referencedNames;
  }

  /**
   * Whether the code calls a method like {@code System.setProperty} or {@code Locale.setDefault}.
   */
  boolean changesTheJvm() {
    return members.stream()
        .anyMatch(
            use ->
                use.isMethod()
                    && GLOBAL_CHANGE.matcher(use.receiver() + "." + use.name()).matches());
  }

  private void note(Node node, boolean isMember) {
    if (node instanceof NameExpr name) {
      names.add(name.getNameAsString());
      members.add(new Use("", name.getNameAsString(), false));
    } else if (node instanceof FieldAccessExpr access) {
      dottedName(access).ifPresent(names::add);
      names.add(access.getNameAsString());
      members.add(new Use(receiver(access.getScope()), access.getNameAsString(), false));
    } else if (node instanceof MethodCallExpr call) {
      members.add(
          new Use(
              call.getScope().map(ReferencedNames::receiver).orElse(""),
              call.getNameAsString(),
              true));
    } else if (node instanceof MethodReferenceExpr reference) {
      members.add(new Use(receiver(reference.getScope()), reference.getIdentifier(), true));
    } else if (node instanceof AnnotationExpr annotation) {
      names.add(annotation.getNameAsString());
    } else if (node instanceof ClassOrInterfaceType type) {
      noteType(type);
    } else if (node instanceof ThisExpr self && !isReceiver(self)) {
      self.getTypeName()
          .map(name -> name.getIdentifier())
          .or(() -> Optional.of(THIS).filter(word -> isMember))
          .ifPresent(held::add);
    }
  }

  private void noteType(ClassOrInterfaceType type) {
    names.add(type.getNameAsString());
    names.add(type.getNameWithScope());
    Node parent = type.getParentNode().orElseThrow();
    boolean qualifies =
        parent instanceof ClassOrInterfaceType outer
            && outer.getScope().flatMap(Node::getRange).equals(type.getRange());
    if (qualifies || parent instanceof TypeExpr) {
      // In x::y the parser cannot tell a class from a field.
      members.add(new Use("", type.getNameAsString(), false));
      if (parent
          .getParentNode()
          .filter(
              above ->
                  above instanceof MethodReferenceExpr reference
                      && reference.getIdentifier().equals("new"))
          .isEmpty()) {
        return;
      }
    }
    if (!(parent instanceof ClassExpr)) {
      held.add(type.getNameAsString());
    }
  }

  private static boolean isReceiver(ThisExpr self) {
    Node parent = self.getParentNode().orElseThrow();
    return parent instanceof FieldAccessExpr
        || parent instanceof MethodReferenceExpr
        || (parent instanceof MethodCallExpr call
            && call.getScope().flatMap(Node::getRange).equals(self.getRange()));
  }

  private static String receiver(Expression scope) {
    if (scope.isThisExpr() || scope.isSuperExpr()) {
      return "";
    } else if (scope instanceof TypeExpr type
        && type.getType() instanceof ClassOrInterfaceType named) {
      return named.getNameAsString();
    }
    return dottedName(scope)
        .map(name -> name.substring(name.lastIndexOf('.') + 1))
        .orElse("(value)");
  }

  private static Optional<String> dottedName(Expression expression) {
    if (expression instanceof FieldAccessExpr access) {
      return dottedName(access.getScope()).map(scope -> scope + "." + access.getNameAsString());
    }
    return expression.toNameExpr().map(NameExpr::getNameAsString);
  }
}
