package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.software.library.TaskLibraries;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.code.ClassPaths;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.submit.SingleTaskWorkflow;
import dev.flow.internal.submit.TaskLookup;
import dev.flow.internal.submit.WorkflowSources;
import dev.flow.internal.worker.DefinitionLoader;
import dev.flow.spi.Definition;
import dev.flow.spi.Task;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.jar.JarFile;
import java.util.stream.Stream;

/** A compiled workflow, with its classes and libraries. */
public final class Program {

  private final Definition definition;
  private final List<Path> classPath;
  private final Map<String, String> origin;

  private final WorkflowSources sources;

  private Program(Definition definition, List<Path> classPath, Map<String, String> origin) {
    this(definition, classPath, origin, new WorkflowSources(List.of(), Optional.empty()));
  }

  private Program(
      Definition definition,
      List<Path> classPath,
      Map<String, String> origin,
      WorkflowSources sources) {
    this.sources = sources;
    this.definition = definition;
    this.classPath = List.copyOf(classPath);
    this.origin = Map.copyOf(origin);
  }

  /**
   * Wraps a workflow that is on this JVM's class path. The whole class path is copied into a run's
   * code snapshot.
   */
  public static Program of(Definition workflow) {
    return new Program(workflow, ClassPaths.of(workflow.getClass().getClassLoader()), Map.of());
  }

  /** The workflow's graph and flags. */
  public Definition definition() {
    return definition;
  }

  /** The metadata that the program was {@linkplain #load loaded} with. */
  public Map<String, String> origin() {
    return origin;
  }

  /**
   * Returns the task with this name.
   *
   * @throws FlowException if there is no such task; the message suggests a similar name
   */
  public Task task(String name) {
    return TaskLookup.require(definition.graph(), name);
  }

  /** Returns a program that runs one task alone, with one call and a flag for every parameter. */
  public Program only(String task) {
    return new Program(new SingleTaskWorkflow(workflow(), task), classPath, origin, sources);
  }

  /**
   * Returns this program with the source files that it was compiled from. A run keeps a copy of
   * them, and they determine {@link dev.flow.Context#workflowDir()}.
   */
  public Program withSources(List<Path> files) {
    return with(
        new WorkflowSources(
            files.stream().map(file -> file.toAbsolutePath().normalize()).toList(),
            Optional.empty()));
  }

  Program with(WorkflowSources other) {
    return new Program(definition, classPath, origin, other);
  }

  WorkflowSources sources() {
    return sources;
  }

  /** See {@link TaskLibraries}. */
  Map<String, List<SoftwareItem>> libraries() {
    return TaskLibraries.of(workflow().graph(), classPath);
  }

  /** Lists the fully qualified names of the workflow classes in a jar or a folder of classes. */
  public static List<String> workflowsIn(Path classes) {
    if (Files.isDirectory(classes)) {
      return FileOperations.list(classes.resolve(Definition.INDEX)).stream()
          .map(FileOperations::name)
          .toList();
    }
    try (JarFile jar = new JarFile(classes.toFile())) {
      return jar.stream()
          .filter(entry -> !entry.isDirectory() && entry.getName().startsWith(Definition.INDEX))
          .map(entry -> entry.getName().substring(Definition.INDEX.length()))
          .sorted()
          .toList();
    } catch (IOException e) {
      throw new FlowException(
          "%s is neither Java source nor a readable jar: %s."
              .formatted(classes, FileOperations.reason(e)),
          e);
    }
  }

  /**
   * Loads one of the {@link #workflowsIn workflows} on a class path, without running any of its
   * code.
   *
   * @param classPath the workflow's classes and libraries; Flow adds its own jars
   * @param origin metadata to store with a run, from which the submitter can build the workflow
   *     again
   */
  public static Program load(
      String workflowClass, List<Path> classPath, Map<String, String> origin) {
    ClassLoader loader = ClassPaths.loader(classPath);
    try (InputStream entry = loader.getResourceAsStream(Definition.INDEX + workflowClass)) {
      if (entry == null) {
        throw new FlowException(
            workflowClass + " was not compiled with Flow's annotation processor.");
      }
      return new Program(
          DefinitionLoader.load(new String(entry.readAllBytes(), UTF_8).strip(), loader),
          classPath,
          origin);
    } catch (IOException e) {
      throw new FlowException(
          "cannot load %s: %s.".formatted(workflowClass, FileOperations.reason(e)), e);
    }
  }

  /** The jars of Flow itself that a workflow is compiled against and runs with. */
  public static List<Path> flowClassPath() {
    return ClassPaths.ofFlow();
  }

  /**
   * The class path with Flow's jars first, so that workers use the same formats as their
   * dispatcher.
   */
  List<Path> fullClassPath() {
    return Stream.concat(flowClassPath().stream(), classPath.stream()).toList();
  }

  /** Describes this program for a plan, without its jars, which are not yet known. */
  Plan.Code code() {
    Map<String, String> metadata = new TreeMap<>(origin);
    metadata.putAll(sources.folders(workflow()));
    if (definition instanceof SingleTaskWorkflow singleTask) {
      metadata.put(Plan.Code.SINGLE_TASK_KEY, singleTask.name());
    }
    return new Plan.Code(workflow().getClass().getName(), List.of(), metadata);
  }

  static Map<String, String> originOf(Plan.Code code) {
    Map<String, String> metadata = new HashMap<>(code.origin());
    metadata
        .keySet()
        .removeIf(
            key -> key.equals(Plan.Code.SINGLE_TASK_KEY) || key.startsWith(Plan.Code.DIR_KEY));
    return Map.copyOf(metadata);
  }

  static Program loadFromSnapshot(Plan.Code code, RunFolder folder) {
    return new Program(
            DefinitionLoader.load(code.definition(), code.loader(folder)),
            List.of(),
            originOf(code))
        .restrictedLike(code);
  }

  /** Returns this program, restricted to a single task if {@code code} was. */
  Program restrictedLike(Plan.Code code) {
    return code.singleTask().map(this::only).orElse(this);
  }

  /**
   * The generated workflow class with all of its tasks, even if this program is restricted to one.
   */
  Definition workflow() {
    return definition instanceof SingleTaskWorkflow singleTask
        ? singleTask.fullWorkflow()
        : definition;
  }
}
