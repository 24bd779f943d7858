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
  private final WorkflowSource workflow;
  private final ParsedSources sources;
  // The generated XTasks classes. They exist in some builds only, so they never count as code.
  private final Set<String> callClasses;
  private final Set<String> calls = new HashSet<>();
  private final Set<CodeUnit> reached = new HashSet<>();
  private final Deque<CodeUnit> unvisited = new ArrayDeque<>();
  // Entries such as "List=java.util.List", so that changing an import changes the fingerprint but
  // reordering imports does not.
  private final Set<String> meanings = new TreeSet<>();
  private final Set<TypeElement> classesSeen = new HashSet<>();
  // Member uses on an object, as in stream.count(). They can refer to the workflow's members only
  // if an instance of the workflow is passed around.
  private final List<ReferencedNames.Use> onObjects = new ArrayList<>();
  private boolean workflowIsHeld;

  ReachableCode(WorkflowSource workflow, ParsedSources sources, Set<String> callClasses) {
    this.callClasses = callClasses;
    this.workflow = workflow;
    this.sources = sources;
  }

  /** Makes javac read every source file that the workflow reaches. */
  void visitEverything() {
    follow(List.of(workflow.whole()));
  }

  Set<String> callsFrom(String method) {
    follow(workflow.always());
    follow(workflow.members(method, true));
    return calls;
  }

  Fingerprint from(List<String> methods, List<String> upstreamMethods, List<TypeElement> classes) {
    classes.forEach(type -> addMeaning(type.getSimpleName().toString(), type));
    follow(workflow.always());
    methods.forEach(method -> follow(workflow.members(method, true)));
    upstreamMethods.forEach(upstream -> followWithoutCounting(workflow.returnTypes(upstream)));
    followSideEffects();

    Digest.Builder digest = Digest.builder();
    meanings.forEach(digest::add);
    reached.stream().map(CodeUnit::text).sorted().map(Value::ofText).forEach(digest::add);
    workflow.initializers().stream()
        .filter(reached::contains)
        .map(CodeUnit::text)
        .map(Value::ofText)
        .forEach(digest::add);
    String inKey = digest.build().toString();
    int named = reached.size();
    followReflection();
    return new Fingerprint(
        inKey,
        reached.size() > named || isAmbiguous() ? Optional.of(digestByPlace()) : Optional.empty());
  }

  /** Adds the classes that are loaded by name, and all of the workflow if members are looked up. */
  private void followReflection() {
    int before = -1;
    while (reached.size() > before) {
      before = reached.size();
      for (CodeUnit unit : List.copyOf(reached)) {
        ReflectionUse reflection = unit.referencedNames().reflection();
        reflection.classNames().forEach(name -> sources.classNamed(name).ifPresent(this::addClass));
        if (reflection.loadsAnyClass()) {
          allSourceClasses().forEach(this::addClass);
        }
        if (reflection.looksUpMembers()) {
          add(List.of(workflow.whole()));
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
    ReachableCode everything = new ReachableCode(workflow, sources, callClasses);
    everything.visitEverything();
    return Stream.of(sources.roots(), workflow.allNestedTypes(), everything.classesSeen)
        .flatMap(Collection::stream)
        .filter(type -> sources.fileOf(type).filter(file -> !file.isGenerated()).isPresent())
        .toList();
  }

  /**
   * Whether one simple name refers to several declarations. The key digest would then miss a swap
   * between two of them, such as of the bodies of {@code a.U} and {@code b.U}, or of the imports of
   * two files.
   */
  private boolean isAmbiguous() {
    Map<String, String> names = new HashMap<>();
    Map<String, String> meant = new HashMap<>();
    return reached.stream()
            .anyMatch(
                unit ->
                    !unit.name()
                        .equals(names.computeIfAbsent(unit.simpleName(), first -> unit.name())))
        || meanings.stream()
            .anyMatch(
                meaning ->
                    !meaning.equals(
                        meant.computeIfAbsent(
                            meaning.substring(0, meaning.indexOf('=')), first -> meaning)));
  }

  /**
   * A digest of each code unit together with its qualified name and the classes that its names
   * resolve to in its own file.
   */
  private Digest digestByPlace() {
    Digest.Builder hasher = Digest.builder();
    Digest sum = Digest.ZERO;
    for (CodeUnit unit : reached) {
      hasher.add(unit.name()).add(Value.ofText(unit.text()));
      ImportResolver imports = unit.file().imports();
      Stream.concat(
              unit.referencedNames().names().stream().flatMap(name -> imports.type(name).stream()),
              unit.referencedNames().members().stream()
                  .filter(use -> use.receiver().isEmpty())
                  .flatMap(use -> imports.ownersOf(use.name()).stream()))
          .map(type -> type.getQualifiedName().toString())
          .filter(name -> !callClasses.contains(name))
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
    int before = -1;
    while (reached.size() > before) {
      before = reached.size();
      for (CodeUnit field : workflow.withEffects()) {
        if (!reached.contains(field) && reachOf(field).stream().anyMatch(this::isSharedState)) {
          follow(List.of(field));
        }
      }
    }
  }

  private Set<CodeUnit> reachOf(CodeUnit field) {
    ReachableCode its = new ReachableCode(workflow, sources, callClasses);
    its.follow(List.of(field));
    return its.reached;
  }

  private boolean isSharedState(CodeUnit unit) {
    return (unit.holdsState() && reached.contains(unit)) || unit.referencedNames().changesTheJvm();
  }

  private void followWithoutCounting(List<CodeUnit> units) {
    units.forEach(this::visit);
    follow(List.of());
  }

  private void follow(List<CodeUnit> units) {
    add(units);
    while (!unvisited.isEmpty()) {
      visit(unvisited.remove());
    }
  }

  private void add(List<CodeUnit> units) {
    for (CodeUnit unit : units) {
      if (reached.add(unit)) {
        unvisited.add(unit);
      }
    }
  }

  private void visit(CodeUnit unit) {
    ReferencedNames referencedNames = unit.referencedNames();
    ImportResolver imports = unit.file().imports();
    for (String name : referencedNames.names()) {
      workflow.nestedType(name).ifPresent(this::addClass);
      imports.type(name).ifPresent(type -> addMeaning(name, type));
    }
    for (ReferencedNames.Use use : referencedNames.members()) {
      callClasses.stream()
          .filter(
              owner ->
                  use.receiver().isEmpty()
                      ? imports.mayTake(use.name(), owner)
                      : ("." + owner).endsWith("." + use.receiver()))
          .forEach(owner -> calls.add(owner + "." + use.name()));
      if (use.receiver().isEmpty()) {
        imports.ownersOf(use.name()).forEach(owner -> addMeaning(use.name(), owner));
      }
      if (use.receiver().isEmpty() || workflow.isNamed(use.receiver())) {
        add(workflow.members(use.name(), use.isMethod()));
      } else {
        onObjects.add(use);
      }
    }
    workflowIsHeld |=
        referencedNames.held().stream()
            .anyMatch(name -> name.equals(ReferencedNames.THIS) || workflow.isNamed(name));
    if (workflowIsHeld) {
      onObjects.forEach(use -> add(workflow.members(use.name(), use.isMethod())));
      onObjects.clear();
    }
  }

  private void addMeaning(String name, TypeElement type) {
    if (callClasses.contains(type.getQualifiedName().toString())) {
      return;
    }
    if (!workflow.covers(topLevelOf(type))) {
      meanings.add(name + "=" + type.getQualifiedName());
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
    if (workflow.covers(topLevel)) {
      Stream.<Element>iterate(type, TypeElement.class::isInstance, Element::getEnclosingElement)
          .forEach(around -> add(workflow.nestedTypes(around.getSimpleName().toString())));
    } else {
      add(List.of(file.get().wholeClass(topLevel.getSimpleName().toString())));
    }
    // A sealed class need not name its subclasses, yet a value of it may be any of them.
    type.getPermittedSubclasses()
        .forEach(subclass -> addClass((TypeElement) ((DeclaredType) subclass).asElement()));
  }

  private static TypeElement topLevelOf(TypeElement type) {
    return type.getEnclosingElement() instanceof TypeElement outer ? topLevelOf(outer) : type;
  }
}
