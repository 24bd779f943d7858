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
 * @param memberUses uses of fields and methods
 * @param instanceTypes classes that the code may have an instance of, and so call any method on
 * @param reflection the code's use of reflection
 */
record ReferencedNames(
    Set<String> names,
    Set<MemberUse> memberUses,
    Set<String> instanceTypes,
    ReflectionUse reflection) {
  /** In {@code instanceTypes}, stands for the class that the code is a member of. */
  static final String THIS = "this";

  private static final Pattern GLOBAL_STATE_SETTER =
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
  record MemberUse(String receiver, String name, boolean isMethod) {}

  private ReferencedNames() {
    this(new HashSet<>(), new HashSet<>(), new HashSet<>(), new ReflectionUse());
  }

  static ReferencedNames fromSyntaxTree(Node root, List<? extends Node> ignoredAnnotations) {
    ReferencedNames referencedNames = new ReferencedNames();
    // Without recursion, since a long concatenation is a tree as deep as it is long.
    Deque<Node> unvisited = new ArrayDeque<>(List.of(root));
    while (!unvisited.isEmpty()) {
      Node node = unvisited.pop();
      if (ignoredAnnotations.stream()
          .noneMatch(annotation -> annotation.getRange().equals(node.getRange()))) {
        referencedNames.collectFrom(node, !(root instanceof TypeDeclaration));
        referencedNames.reflection.collectFrom(node);
        unvisited.addAll(node.getChildNodes());
      }
    }
    return referencedNames;
  }

  /** The fallback for source that could not be parsed: any word may be a class, field or method. */
  static ReferencedNames fromUnparsedText(String text) {
    ReferencedNames referencedNames = new ReferencedNames();
    referencedNames.reflection.collectFromUnparsedText(text);
    DOTTED_NAME
        .matcher(text)
        .results()
        .forEach(
            match -> {
              List<String> words = List.of(match.group().split("\\.", -1));
              for (int i = 0; i < words.size(); i++) {
                referencedNames.names.add(words.get(i));
                referencedNames.names.add(String.join(".", words.subList(0, i + 1)));
                referencedNames.memberUses.add(new MemberUse("", words.get(i), true));
                referencedNames.memberUses.add(
                    new MemberUse(i == 0 ? "" : words.get(i - 1), words.get(i), true));
                referencedNames.memberUses.add(new MemberUse("", words.get(i), false));
              }
            });
    return referencedNames;
  }

  /**
   * Whether the code calls a method like {@code System.setProperty} or {@code Locale.setDefault}.
   */
  boolean changesGlobalJvmState() {
    return memberUses.stream()
        .anyMatch(
            use ->
                use.isMethod()
                    && GLOBAL_STATE_SETTER.matcher(use.receiver() + "." + use.name()).matches());
  }

  private void collectFrom(Node node, boolean isMember) {
    if (node instanceof NameExpr name) {
      names.add(name.getNameAsString());
      memberUses.add(new MemberUse("", name.getNameAsString(), false));
    } else if (node instanceof FieldAccessExpr access) {
      dottedName(access).ifPresent(names::add);
      names.add(access.getNameAsString());
      memberUses.add(new MemberUse(receiver(access.getScope()), access.getNameAsString(), false));
    } else if (node instanceof MethodCallExpr call) {
      memberUses.add(
          new MemberUse(
              call.getScope().map(ReferencedNames::receiver).orElse(""),
              call.getNameAsString(),
              true));
    } else if (node instanceof MethodReferenceExpr reference) {
      memberUses.add(
          new MemberUse(receiver(reference.getScope()), reference.getIdentifier(), true));
    } else if (node instanceof AnnotationExpr annotation) {
      names.add(annotation.getNameAsString());
    } else if (node instanceof ClassOrInterfaceType type) {
      collectFromType(type);
    } else if (node instanceof ThisExpr self && !isReceiver(self)) {
      self.getTypeName()
          .map(name -> name.getIdentifier())
          .or(() -> Optional.of(THIS).filter(word -> isMember))
          .ifPresent(instanceTypes::add);
    }
  }

  private void collectFromType(ClassOrInterfaceType type) {
    names.add(type.getNameAsString());
    names.add(type.getNameWithScope());
    Node parent = type.getParentNode().orElseThrow();
    boolean isQualifier =
        parent instanceof ClassOrInterfaceType outer
            && outer.getScope().flatMap(Node::getRange).equals(type.getRange());
    if (isQualifier || parent instanceof TypeExpr) {
      // In x::y the parser cannot tell a class from a field.
      memberUses.add(new MemberUse("", type.getNameAsString(), false));
      if (parent
          .getParentNode()
          .filter(
              grandparent ->
                  grandparent instanceof MethodReferenceExpr reference
                      && reference.getIdentifier().equals("new"))
          .isEmpty()) {
        return;
      }
    }
    if (!(parent instanceof ClassExpr)) {
      instanceTypes.add(type.getNameAsString());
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
