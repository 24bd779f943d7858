package dev.flow.internal.fingerprint;

import com.github.javaparser.ast.Node;
import com.github.javaparser.ast.body.BodyDeclaration;
import com.github.javaparser.ast.body.EnumDeclaration;
import com.github.javaparser.ast.body.FieldDeclaration;
import com.github.javaparser.ast.body.MethodDeclaration;
import com.github.javaparser.ast.body.TypeDeclaration;
import com.github.javaparser.ast.expr.AssignExpr;
import com.github.javaparser.ast.expr.MethodCallExpr;
import com.github.javaparser.ast.expr.ObjectCreationExpr;
import com.github.javaparser.ast.expr.UnaryExpr;
import com.github.javaparser.ast.nodeTypes.NodeWithExtends;
import com.github.javaparser.ast.nodeTypes.NodeWithImplements;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.TypeElement;
import javax.lang.model.util.ElementFilter;

/**
 * The source of a workflow class and its enclosing classes, indexed by member. Only these classes
 * are fingerprinted member by member, so that editing one task does not rerun the others.
 */
final class WorkflowMemberIndex {
  private static final Set<String> IMPLICITLY_CALLED_METHODS =
      Set.of("toString", "equals", "hashCode");

  private final SourceFile file;
  private final Set<String> classNames = new HashSet<>();
  private final TypeElement topLevel;
  private final List<FingerprintedSourcePart> alwaysReachable = new ArrayList<>();
  private final Map<String, List<FingerprintedSourcePart>> methods = new HashMap<>();
  private final Map<String, List<FingerprintedSourcePart>> returnTypes = new HashMap<>();
  private final Map<String, List<FingerprintedSourcePart>> fields = new HashMap<>();
  private final Map<String, List<FingerprintedSourcePart>> nestedTypeUnits = new HashMap<>();
  private final Map<String, TypeElement> nestedElements = new HashMap<>();
  private final List<FingerprintedSourcePart> initializers = new ArrayList<>();
  private final List<FingerprintedSourcePart> fieldsWithSideEffects = new ArrayList<>();

  WorkflowMemberIndex(TypeElement workflow, SourceFile file) {
    this.file = file;
    Deque<TypeElement> enclosingClasses = new ArrayDeque<>();
    Stream.<Element>iterate(workflow, TypeElement.class::isInstance, Element::getEnclosingElement)
        .forEach(type -> enclosingClasses.push((TypeElement) type));
    this.topLevel = enclosingClasses.element();
    for (TypeElement type : enclosingClasses) {
      classNames.add(type.getSimpleName().toString());
      ElementFilter.typesIn(type.getEnclosedElements())
          .forEach(nested -> nestedElements.put(nested.getSimpleName().toString(), nested));
    }
    String name = topLevel.getSimpleName().toString();
    file.declaration(name)
        .ifPresentOrElse(this::index, () -> alwaysReachable.add(file.wholeClass(name)));
  }

  /** Whether this top-level class is the workflow class or encloses it. */
  boolean hasTopLevelClass(TypeElement topLevelClass) {
    return topLevel.equals(topLevelClass);
  }

  boolean isWorkflowOrEnclosingClass(String simpleName) {
    return classNames.contains(simpleName);
  }

  /**
   * The code that may run without a task naming it, such as constructors and initializer blocks.
   */
  List<FingerprintedSourcePart> alwaysReachable() {
    return alwaysReachable;
  }

  List<FingerprintedSourcePart> members(String name, boolean isMethod) {
    return (isMethod ? methods : fields).getOrDefault(name, List.of());
  }

  List<FingerprintedSourcePart> returnTypes(String method) {
    return returnTypes.getOrDefault(method, List.of());
  }

  /** The class of that name that is nested in the workflow class or in an enclosing class. */
  Optional<TypeElement> nestedType(String name) {
    return Optional.ofNullable(nestedElements.get(name));
  }

  Collection<TypeElement> allNestedTypes() {
    return nestedElements.values();
  }

  List<FingerprintedSourcePart> nestedTypeUnits(String name) {
    return nestedTypeUnits.getOrDefault(name, List.of());
  }

  /** Fields and initializer blocks, in the order in which they run. */
  List<FingerprintedSourcePart> initializers() {
    return initializers;
  }

  /** Fields whose initializers may have side effects. */
  List<FingerprintedSourcePart> fieldsWithSideEffects() {
    return fieldsWithSideEffects;
  }

  FingerprintedSourcePart wholeTopLevelClass() {
    return file.wholeClass(topLevel.getSimpleName().toString());
  }

  private void index(TypeDeclaration<?> type) {
    List<Node> supertypes = new ArrayList<>();
    if (type instanceof NodeWithExtends<?> subclass) {
      supertypes.addAll(subclass.getExtendedTypes());
    }
    if (type instanceof NodeWithImplements<?> implementer) {
      supertypes.addAll(implementer.getImplementedTypes());
    }
    supertypes.forEach(supertype -> alwaysReachable.add(file.codeUnitOf(supertype)));
    if (type instanceof EnumDeclaration constants) {
      constants.getEntries().forEach(constant -> addInitializer(file.codeUnitOf(constant)));
    }
    for (BodyDeclaration<?> member : type.getMembers()) {
      if (member instanceof MethodDeclaration method) {
        index(method, !supertypes.isEmpty());
      } else if (member instanceof FieldDeclaration field) {
        index(field);
      } else if (!(member instanceof TypeDeclaration<?> nested)) {
        addInitializer(file.codeUnitOf(member));
      } else if (classNames.contains(nested.getNameAsString())) {
        index(nested);
      } else {
        add(nestedTypeUnits, nested.getNameAsString(), file.codeUnitOf(nested));
      }
    }
  }

  private void index(MethodDeclaration method, boolean mayOverride) {
    FingerprintedSourcePart unit = file.codeUnitOf(method);
    add(methods, method.getNameAsString(), unit);
    add(returnTypes, method.getNameAsString(), file.codeUnitOf(method.getType()));
    boolean isTask = Stream.of("Job", "Array", "OnDemand").anyMatch(method::isAnnotationPresent);
    if (!isTask
        && !method.isStatic()
        && !method.isPrivate()
        && (mayOverride || IMPLICITLY_CALLED_METHODS.contains(method.getNameAsString()))) {
      alwaysReachable.add(unit);
    }
  }

  private void index(FieldDeclaration field) {
    FingerprintedSourcePart unit = file.codeUnitOf(field);
    initializers.add(unit);
    field.getVariables().forEach(variable -> add(fields, variable.getNameAsString(), unit));
    if (field.findFirst(Node.class, WorkflowMemberIndex::mayHaveSideEffects).isPresent()) {
      fieldsWithSideEffects.add(unit);
    }
  }

  private static boolean mayHaveSideEffects(Node node) {
    return node instanceof MethodCallExpr
        || node instanceof ObjectCreationExpr
        || node instanceof AssignExpr
        || (node instanceof UnaryExpr unary
            && Set.of("++", "--").contains(unary.getOperator().asString()));
  }

  private void addInitializer(FingerprintedSourcePart unit) {
    alwaysReachable.add(unit);
    initializers.add(unit);
  }

  private static void add(
      Map<String, List<FingerprintedSourcePart>> units, String name, FingerprintedSourcePart unit) {
    units.computeIfAbsent(name, first -> new ArrayList<>()).add(unit);
  }
}
