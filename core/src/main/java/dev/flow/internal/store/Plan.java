package dev.flow.internal.store;

import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.code.ClassPaths;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FlagInput;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Everything that a dispatcher needs to drive a run. A retry replaces it.
 *
 * @param workingDir the folder that the run was submitted from, where its tasks run
 * @param software by task; empty in a plan that Flow's first release wrote
 */
public record Plan(
    Instant created,
    Graph graph,
    Code code,
    Map<String, Argument> flags,
    Settings settings,
    Path workingDir,
    Policy policy,
    Map<String, TaskSoftware> software) {
  /** Creates a plan whose software is not known yet. */
  public Plan(
      Instant created,
      Graph graph,
      Code code,
      Map<String, Argument> flags,
      Settings settings,
      Path workingDir,
      Policy policy) {
    this(created, graph, code, flags, settings, workingDir, policy, Map.of());
  }

  public Plan withSoftware(Map<String, TaskSoftware> other) {
    return new Plan(created, graph, code, flags, settings, workingDir, policy, other);
  }

  public TaskSoftware softwareOf(String task) {
    TaskSoftware known = software.get(task);
    return known == null ? TaskSoftware.none(workingDir.toString()) : known;
  }

  /** See {@link dev.flow.Context#workflowDir}. */
  public Path workflowDirOf(Task task) {
    return task.attribute(Attribute.Method.class)
        .map(method -> code.origin().get(Code.DIR_KEY + "." + method.owner()))
        .or(() -> Optional.ofNullable(code.origin().get(Code.DIR_KEY)))
        .map(Path::of)
        .orElse(workingDir);
  }

  /** The folder that holds the usual run directories. */
  public static final String RUNS = "runs";

  /** The run directory that the plan was made for. A copy of the run lies in a different one. */
  public Path runDir() {
    return settings
        .find(SettingKeys.RUN_DIR)
        .map(Path::of)
        .orElseGet(() -> workingDir.resolve(RUNS).resolve(graph.name()));
  }

  /** The paths at which the workflow's source file may be in its project. */
  public List<Path> possibleSourceFiles() {
    String file = code.definition().replace('.', '/').replaceFirst("Flow$", ".java");
    return List.of(workingDir.resolve(file), workingDir.resolve("src/main/java").resolve(file));
  }

  /**
   * The workflow's compiled code.
   *
   * @param definition the name of the generated class
   * @param jars the class path, as names in {@link RunFolder#code()}
   * @param origin the information that the submitter needs to build the code again
   */
  public record Code(String definition, List<String> jars, Map<String, String> origin) {
    public static final String SINGLE_TASK_KEY = "flow.task";

    /**
     * The key of the workflow's folder. With a class name after it, that of an included workflow.
     */
    public static final String DIR_KEY = "flow.dir";

    /** The task that {@code flow call} runs, if the run is not of the whole workflow. */
    public Optional<String> singleTask() {
      return Optional.ofNullable(origin.get(SINGLE_TASK_KEY));
    }

    /**
     * Returns a class loader that opens no jar until it needs a class that this process does not
     * have.
     */
    public URLClassLoader loader(RunFolder folder) {
      return ClassPaths.loader(jars.stream().map(folder.code()::resolve).toList());
    }

    public String classPath(RunFolder folder) {
      return ClassPaths.join(jars.stream().map(folder.code()::resolve).toList());
    }
  }

  /**
   * A flag's value.
   *
   * @param given the input that the value was parsed from, which a retry parses again if the code
   *     has changed
   * @param isSheet whether the input names a sheet, which every retry reads again
   * @param checksum empty in a plan that Flow's first release wrote
   */
  public record Argument(FlagInput given, boolean isSheet, String json, Optional<Digest> checksum) {
    public Argument(FlagInput given, boolean isSheet, String json) {
      this(given, isSheet, json, Optional.of(checksumOf(given, json)));
    }

    public Value value() {
      requireIntact();
      return Value.ofJson(json);
    }

    public void requireIntact() {
      if (checksum.filter(stored -> !stored.equals(checksumOf(given, json))).isPresent()) {
        throw new StoreException(
            "a flag in the run's database is damaged. Submit again, which reuses cached results.");
      }
    }

    private static Digest checksumOf(FlagInput given, String json) {
      Digest.Builder checksum = Digest.builder().add(json);
      given.texts().forEach(checksum::add);
      return checksum.build();
    }
  }

  /**
   * The command line's choices about reuse and failure.
   *
   * @param forced tasks that take no result from other runs
   * @param verify whether earlier results are checked before they are used
   * @param held tasks that may reuse results but must not execute, such as those that a retry
   *     leaves out
   * @param forcedCalls like {@code forced}, for some calls, each written as {@code TASK:CALL}
   * @param retriedCalls what a retry is limited to, if that includes a {@code TASK:CALL}
   */
  public record Policy(
      boolean failFast,
      List<String> forced,
      boolean verify,
      List<String> held,
      List<String> forcedCalls,
      List<String> retriedCalls) {
    /** A policy that names no single calls. */
    public Policy(boolean failFast, List<String> forced, boolean verify, List<String> held) {
      this(failFast, forced, verify, held, List.of(), List.of());
    }
  }
}
