package dev.flow.internal.software.library;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The classes that one task can reach. In the workflow's own class it follows method by method, and
 * every other class counts as a whole.
 */
final class ReachedClasses {
  // Bounds the time that a submit spends on a library as large as Spark.
  private static final int MAX_CLASSES = 5000;
  private static final Pattern CLASS_NAME = Pattern.compile("[\\w$]++(\\.[\\w$]++)*+");

  private final ClassPathIndex index;
  private final String owner;
  private final ClassPathIndex.Found workflow;
  private final Set<String> seen = new HashSet<>();
  private final Queue<BytecodeReferences> toVisit = new ArrayDeque<>();
  private final Map<String, ClassPathEntry> libraryClasses = new HashMap<>();
  private final BytecodeReferences ofOwnCode = new BytecodeReferences();

  ReachedClasses(ClassPathIndex index, String owner, ClassPathIndex.Found workflow, String method) {
    this.index = index;
    this.owner = owner;
    this.workflow = workflow;
    // The generated classes refer to every task.
    seen.addAll(List.of(owner, owner + "Flow", owner + "Tasks"));
    List.of(method, "<init>", "<clinit>").forEach(this::visitMethod);
    workflow.file().supertypes().forEach(this::visitClass);
    workflow.file().classesOutsideMethods().stream()
        .filter(name -> !name.startsWith(owner + "$"))
        .forEach(this::visitClass);
    while (!toVisit.isEmpty() && isComplete()) {
      visit(toVisit.remove());
    }
  }

  /** False if there were too many classes to follow. */
  boolean isComplete() {
    return libraryClasses.size() < MAX_CLASSES;
  }

  /** The classes that were not compiled with the workflow, and their entries. */
  Map<String, ClassPathEntry> libraryClasses() {
    return libraryClasses;
  }

  /** All that the workflow's own code refers to, as far as the task reaches it. */
  BytecodeReferences ofOwnCode() {
    return ofOwnCode;
  }

  private void visit(BytecodeReferences references) {
    references.classes().forEach(this::visitClass);
    references.strings().stream()
        .filter(CLASS_NAME.asMatchPredicate())
        .map(text -> text.replace('.', '/'))
        .filter(name -> index.find(name).isPresent())
        .forEach(this::visitClass);
    for (String method : references.methods()) {
      String declaring = method.substring(0, method.lastIndexOf('.'));
      if (declaring.equals(owner) || workflow.file().supertypes().contains(declaring)) {
        visitMethod(method.substring(declaring.length() + 1));
      }
    }
  }

  private void visitMethod(String name) {
    if (seen.add(owner + "." + name)) {
      BytecodeReferences references = workflow.file().referencesOf(name);
      ofOwnCode.addAll(references);
      toVisit.add(references);
    }
  }

  private void visitClass(String name) {
    if (!seen.add(name)) {
      return;
    }
    index.providersOf(name).forEach(this::visitClass);
    index
        .find(name)
        .ifPresent(
            found -> {
              if (isOwn(name, found.entry())) {
                ofOwnCode.addAll(found.references());
              } else {
                libraryClasses.put(name, found.entry());
              }
              toVisit.add(found.references());
            });
  }

  /**
   * A jar may have its libraries inside it, which only their packages tell from its own classes.
   */
  private boolean isOwn(String name, ClassPathEntry entry) {
    return entry.equals(workflow.entry())
        && (!entry.isJar() || organizationOf(name).equals(organizationOf(owner)));
  }

  /** The first two parts of a class's package, such as {@code org.apache}. */
  static String organizationOf(String name) {
    List<String> parts = List.of(name.split("/", -1));
    return String.join(".", parts.subList(0, Math.min(2, parts.size() - 1)));
  }
}
