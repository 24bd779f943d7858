package dev.flow.internal.fingerprint;

import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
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
import java.util.TreeSet;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.element.TypeElement;
import javax.lang.model.type.DeclaredType;

/**
 * Finds all source code that one task may run, by following the names that its code uses, and
 * computes a {@link Fingerprint} of that code.
 *
 * <pre>
 * class Study {
 *   static final int MIN = 20;
 *   Path trim(Path reads) { return Fastq.trim(reads, MIN); }
 *   Path plot(Path table) { return Charts.draw(table); }
 * }
 * </pre>
 *
 * <p>The task {@code trim} reaches its own method, the field {@code MIN} and the whole source class
 * {@code Fastq}. Editing any of them changes its fingerprint; editing {@code plot} or {@code
 * Charts} does not. Constructors and initializer blocks of {@code Study} would count for both
 * tasks.
 *
 * <p>An instance accumulates the code that it reaches, so use a new instance for each query.
 */
final class ReachableCode {
  private final WorkflowMemberIndex workflow;
  private final ParsedSources sources;
  // The generated XTasks classes. They exist in some builds only, so they never count as code.
  private final Set<String> callFactoryClasses;
  private final Set<String> calledFactoryMethods = new HashSet<>();
  private final Set<FingerprintedSourcePart> reached = new HashSet<>();
  private final Deque<FingerprintedSourcePart> unvisited = new ArrayDeque<>();
  // Entries such as "List=java.util.List", so that changing an import changes the fingerprint but
  // reordering imports does not.
  private final Set<String> resolvedNames = new TreeSet<>();
  private final Set<TypeElement> classesSeen = new HashSet<>();
  // Member uses on an object, as in stream.count(). They can refer to the workflow's members only
  // if an instance of the workflow is passed around.
  private final List<ReferencedNames.MemberUse> usesOnObjects = new ArrayList<>();
  private boolean workflowInstanceEscapes;

  ReachableCode(
      WorkflowMemberIndex workflow, ParsedSources sources, Set<String> callFactoryClasses) {
    this.callFactoryClasses = callFactoryClasses;
    this.workflow = workflow;
    this.sources = sources;
  }

  /** Makes javac read every source file that the workflow reaches. */
  void visitEverything() {
    follow(List.of(workflow.wholeTopLevelClass()));
  }

  Set<String> findCallsFrom(String method) {
    follow(workflow.alwaysReachable());
    follow(workflow.members(method, true));
    return calledFactoryMethods;
  }

  Fingerprint fingerprint(
      List<String> methods, List<String> upstreamMethods, List<TypeElement> extraClasses) {
    extraClasses.forEach(type -> addResolvedName(type.getSimpleName().toString(), type));
    follow(workflow.alwaysReachable());
    methods.forEach(method -> follow(workflow.members(method, true)));
    upstreamMethods.forEach(upstream -> followReferencesOnly(workflow.returnTypes(upstream)));
    followSideEffects();

    Digest.Builder digest = Digest.builder();
    resolvedNames.forEach(digest::add);
    reached.stream()
        .map(FingerprintedSourcePart::text)
        .sorted()
        .map(Value::ofText)
        .forEach(digest::add);
    workflow.initializers().stream()
        .filter(reached::contains)
        .map(FingerprintedSourcePart::text)
        .map(Value::ofText)
        .forEach(digest::add);
    String keyDigest = digest.build().toString();
    int countBeforeReflection = reached.size();
    followReflection();
    return new Fingerprint(
        keyDigest,
        reached.size() > countBeforeReflection || hasAmbiguousNames()
            ? Optional.of(digestWithQualifiedNames())
            : Optional.empty());
  }

  /** Adds the classes that are loaded by name, and all of the workflow if members are looked up. */
  private void followReflection() {
    int previousCount = -1;
    while (reached.size() > previousCount) {
      previousCount = reached.size();
      for (FingerprintedSourcePart unit : List.copyOf(reached)) {
        ReflectionUse reflection = unit.referencedNames().reflection();
        reflection.classNames().forEach(name -> sources.classNamed(name).ifPresent(this::addClass));
        if (reflection.loadsAnyClass()) {
          allSourceClasses().forEach(this::addClass);
        }
        if (reflection.looksUpMembers()) {
          markReached(List.of(workflow.wholeTopLevelClass()));
        }
      }
      follow(List.of());
    }
  }

  /**
   * All source classes except generated ones. This includes classes that the compiler was not
   * given, but loads because some code names them.
   */
  private List<TypeElement> allSourceClasses() {
    ReachableCode everything = new ReachableCode(workflow, sources, callFactoryClasses);
    everything.visitEverything();
    return Stream.of(sources.rootClasses(), workflow.allNestedTypes(), everything.classesSeen)
        .flatMap(Collection::stream)
        .filter(type -> sources.fileOf(type).filter(file -> !file.isGenerated()).isPresent())
        .toList();
  }

  /**
   * Whether one simple name refers to several declarations. The key digest would then miss a swap
   * between two of them, such as of the bodies of {@code a.U} and {@code b.U}, or of the imports of
   * two files.
   */
  private boolean hasAmbiguousNames() {
    Map<String, String> qualifiedBySimpleName = new HashMap<>();
    Map<String, String> resolvedBySimpleName = new HashMap<>();
    return reached.stream()
            .anyMatch(
                unit ->
                    !unit.qualifiedName()
                        .equals(
                            qualifiedBySimpleName.computeIfAbsent(
                                unit.simpleName(), first -> unit.qualifiedName())))
        || resolvedNames.stream()
            .anyMatch(
                resolvedName ->
                    !resolvedName.equals(
                        resolvedBySimpleName.computeIfAbsent(
                            resolvedName.substring(0, resolvedName.indexOf('=')),
                            first -> resolvedName)));
  }

  /**
   * A digest of each code unit together with its qualified name and the classes that its names
   * resolve to in its own file.
   */
  private Digest digestWithQualifiedNames() {
    Digest.Builder hasher = Digest.builder();
    Digest sum = Digest.ZERO;
    for (FingerprintedSourcePart unit : reached) {
      hasher.add(unit.qualifiedName()).add(Value.ofText(unit.text()));
      ImportResolver imports = unit.file().imports();
      Stream.concat(
              unit.referencedNames().names().stream()
                  .flatMap(name -> imports.resolveType(name).stream()),
              unit.referencedNames().memberUses().stream()
                  .filter(use -> use.receiver().isEmpty())
                  .flatMap(use -> imports.staticImportOwnersOf(use.name()).stream()))
          .map(type -> type.getQualifiedName().toString())
          .filter(name -> !callFactoryClasses.contains(name))
          .sorted()
          .forEach(hasher::add);
      sum = sum.plus(hasher.build());
    }
    return sum;
  }

  /**
   * Adds fields that the task never names, but whose initializers may change state that it uses.
   */
  private void followSideEffects() {
    int previousCount = -1;
    while (reached.size() > previousCount) {
      previousCount = reached.size();
      for (FingerprintedSourcePart field : workflow.fieldsWithSideEffects()) {
        if (!reached.contains(field)
            && unitsReachableFrom(field).stream().anyMatch(this::affectsSharedState)) {
          follow(List.of(field));
        }
      }
    }
  }

  private Set<FingerprintedSourcePart> unitsReachableFrom(FingerprintedSourcePart field) {
    ReachableCode fromField = new ReachableCode(workflow, sources, callFactoryClasses);
    fromField.follow(List.of(field));
    return fromField.reached;
  }

  private boolean affectsSharedState(FingerprintedSourcePart unit) {
    return (unit.hasMutableState() && reached.contains(unit))
        || unit.referencedNames().changesGlobalJvmState();
  }

  private void followReferencesOnly(List<FingerprintedSourcePart> units) {
    units.forEach(this::visit);
    follow(List.of());
  }

  private void follow(List<FingerprintedSourcePart> units) {
    markReached(units);
    while (!unvisited.isEmpty()) {
      visit(unvisited.remove());
    }
  }

  private void markReached(List<FingerprintedSourcePart> units) {
    for (FingerprintedSourcePart unit : units) {
      if (reached.add(unit)) {
        unvisited.add(unit);
      }
    }
  }

  private void visit(FingerprintedSourcePart unit) {
    ReferencedNames referencedNames = unit.referencedNames();
    ImportResolver imports = unit.file().imports();
    for (String name : referencedNames.names()) {
      workflow.nestedType(name).ifPresent(this::addClass);
      imports.resolveType(name).ifPresent(type -> addResolvedName(name, type));
    }
    for (ReferencedNames.MemberUse use : referencedNames.memberUses()) {
      callFactoryClasses.stream()
          .filter(
              owner ->
                  use.receiver().isEmpty()
                      ? imports.mayImportStatically(use.name(), owner)
                      : ("." + owner).endsWith("." + use.receiver()))
          .forEach(owner -> calledFactoryMethods.add(owner + "." + use.name()));
      if (use.receiver().isEmpty()) {
        imports
            .staticImportOwnersOf(use.name())
            .forEach(owner -> addResolvedName(use.name(), owner));
      }
      if (use.receiver().isEmpty() || workflow.isWorkflowOrEnclosingClass(use.receiver())) {
        markReached(workflow.members(use.name(), use.isMethod()));
      } else {
        usesOnObjects.add(use);
      }
    }
    workflowInstanceEscapes |=
        referencedNames.instanceTypes().stream()
            .anyMatch(
                name ->
                    name.equals(ReferencedNames.THIS) || workflow.isWorkflowOrEnclosingClass(name));
    if (workflowInstanceEscapes) {
      usesOnObjects.forEach(use -> markReached(workflow.members(use.name(), use.isMethod())));
      usesOnObjects.clear();
    }
  }

  private void addResolvedName(String name, TypeElement type) {
    if (callFactoryClasses.contains(type.getQualifiedName().toString())) {
      return;
    }
    if (!workflow.hasTopLevelClass(topLevelOf(type))) {
      resolvedNames.add(name + "=" + type.getQualifiedName());
    }
    addClass(type);
  }

  private void addClass(TypeElement type) {
    if (!classesSeen.add(type)) {
      return;
    }
    TypeElement topLevel = topLevelOf(type);
    Optional<SourceFile> file = sources.fileOf(topLevel);
    if (file.isEmpty()) {
      return;
    }
    if (workflow.hasTopLevelClass(topLevel)) {
      Stream.<Element>iterate(type, TypeElement.class::isInstance, Element::getEnclosingElement)
          .forEach(
              enclosing ->
                  markReached(workflow.nestedTypeUnits(enclosing.getSimpleName().toString())));
    } else {
      markReached(List.of(file.get().wholeClass(topLevel.getSimpleName().toString())));
    }
    // A sealed class need not name its subclasses, yet a value of it may be any of them.
    type.getPermittedSubclasses()
        .forEach(subclass -> addClass((TypeElement) ((DeclaredType) subclass).asElement()));
  }

  private static TypeElement topLevelOf(TypeElement type) {
    return type.getEnclosingElement() instanceof TypeElement outer ? topLevelOf(outer) : type;
  }
}
