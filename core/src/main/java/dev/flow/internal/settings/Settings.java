package dev.flow.internal.settings;

import dev.flow.FlowException;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * The merged settings of a run, as validated texts by full key.
 *
 * @param texts only the keys that were set, without built-in defaults
 */
public record Settings(Map<String, String> texts) {
  static final String DEFAULTS = "defaults.";
  static final String TASKS = "tasks.";
  static final String POOLS = "pools.";

  public static final Settings NONE = new Settings(Map.of());

  /** These settings with another layer on top. */
  public Settings with(Map<String, String> layer) {
    Map<String, String> merged = new TreeMap<>(texts);
    layer.forEach(
        (name, text) -> {
          check(name, text);
          merged.put(name, text);
        });
    return new Settings(merged);
  }

  /** These settings with a function applied to each of their paths. */
  public Settings withPaths(UnaryOperator<String> change) {
    Map<String, String> changed = new TreeMap<>(texts);
    changed.replaceAll(
        (name, text) -> SettingsSection.declaration(name).type().mapPaths(text, change));
    return new Settings(changed);
  }

  public <T> Optional<T> find(SettingKey<T> key) {
    return key.findOrDefaultIn(texts);
  }

  /** The value of a key that has a built-in default. */
  public <T> T get(SettingKey<T> key) {
    return find(key).orElseThrow();
  }

  public Map<String, String> get(SettingKeyFamily table) {
    return table.entriesIn(texts);
  }

  /** The schedulers that the tasks run on, starting with that of {@code executor.mode}. */
  public List<ExecutorKind> clustersOf(Graph graph) {
    ExecutorKind own = get(SettingKeys.EXECUTOR);
    return graph.tasks().stream()
        .map(task -> optionsOf(task).executor())
        .filter(ExecutorKind::isCluster)
        .distinct()
        .sorted(Comparator.comparing(kind -> kind != own))
        .toList();
  }

  /** The options of a task that has none of its own. */
  public TaskOptions defaults() {
    Map<String, String> defaults = section(DEFAULTS);
    TaskOptions.GANG_KEYS.forEach(key -> defaults.remove(key.name()));
    return TaskOptions.of(defaults, this);
  }

  public TaskOptions optionsOf(Task task) {
    return TaskOptions.of(mergedOptionTexts(task), this);
  }

  /** A task's options for display, with units added: {@code mem = 4} is shown as {@code 4M}. */
  public Map<String, String> describe(Task task) {
    Map<String, String> texts = mergedOptionTexts(task);
    texts.put(TaskOptions.EXECUTOR.name(), optionsOf(task).executor().label());
    for (SettingKey<?> key : List.of(TaskOptions.MEM, TaskOptions.TIME)) {
      texts.computeIfPresent(
          key.name(),
          (name, text) ->
              text.chars().anyMatch(Character::isLetter)
                  ? text
                  : key.parser().apply(text).toString());
    }
    return Collections.unmodifiableMap(texts);
  }

  /**
   * A task's options by name. Later sources win: the defaults, the task's pool, its annotations,
   * and its {@code tasks.NAME} settings.
   */
  Map<String, String> mergedOptionTexts(Task task) {
    Map<String, String> own = taskSpecificOptionTexts(task);
    Map<String, String> merged = section(DEFAULTS);
    Stream.of(SettingKeys.WORKFLOW, SettingKeys.STORE_PATH, SettingKeys.RUN_DIR)
        .forEach(runKey -> merged.remove(runKey.name().substring(DEFAULTS.length())));
    if (isGang(task)) {
      merged.remove(TaskOptions.POOL.name());
      own.put(TaskOptions.BATCH.name(), "1");
    } else {
      TaskOptions.GANG_KEYS.forEach(key -> merged.remove(key.name()));
    }
    String pool = own.getOrDefault(TaskOptions.POOL.name(), merged.get(TaskOptions.POOL.name()));
    if (pool != null) {
      Map<String, String> poolOptions = section(POOLS + pool + ".");
      WorkerPool.POOL_ONLY_KEYS.forEach(key -> poolOptions.remove(key.name()));
      merged.putAll(poolOptions);
    }
    // A task's options.account or options.qos also overrides the default account or qos.
    Stream.of(JobPlacement.ACCOUNT, JobPlacement.QOS)
        .filter(flag -> own.containsKey(TaskOptions.OPTIONS.key(flag).name()))
        .forEach(merged::remove);
    merged.putAll(own);
    // A default batch size does not apply to a task with only one call.
    if (!task.hasManyCalls()) {
      merged.remove(TaskOptions.BATCH.name());
    }
    return merged;
  }

  /** The options from a task's annotations and its {@code tasks.NAME} settings. */
  Map<String, String> taskSpecificOptionTexts(Task task) {
    Map<String, String> own = new HashMap<>(task.options());
    own.putAll(section(TASKS + TaskVariantFactory.declaredName(task.name()) + "."));
    return own;
  }

  private static boolean isGang(Task task) {
    return task.options().containsKey(TaskOptions.NODES.name());
  }

  /**
   * The settings that a child run inherits. It has its own tasks and pools, so what names those is
   * dropped.
   */
  public Settings forChildRun() {
    Map<String, String> kept = new TreeMap<>(texts);
    kept.keySet()
        .removeIf(
            key ->
                key.startsWith(TASKS)
                    || key.startsWith(POOLS)
                    || key.equals(SettingKeys.ONLY.name()));
    // Child runs of one workflow would prune each other's files.
    kept.remove(SettingKeys.PUBLISH_PRUNE.name());
    kept.put(SettingKeys.RUN_DEPTH.name(), Integer.toString(get(SettingKeys.RUN_DEPTH) - 1));
    return new Settings(kept);
  }

  /** Throws if the text is not a valid value for that task option. */
  public static void checkOption(String option, String text) {
    try {
      Object unused = SettingsSection.declaration(DEFAULTS + option).parser().apply(text);
    } catch (IllegalArgumentException e) {
      throw new FlowException("bad %s: %s".formatted(option, e.getMessage()), e);
    }
  }

  /** Resolves a pool that at least one task names. */
  public WorkerPool pool(String name, Graph graph) {
    Map<String, TaskOptions> members = new LinkedHashMap<>();
    for (Task task : graph.tasks()) {
      TaskOptions options = optionsOf(task);
      if (options.pool().equals(Optional.of(name))) {
        members.put(task.name(), options);
      }
    }
    return new PoolResolver(name, section(POOLS + name + "."), members, this).toPool();
  }

  /**
   * Throws if the key names a task or pool that the workflow lacks, or an option that does not
   * apply to its task.
   */
  public void checkAppliesTo(String key, Graph graph) {
    if (key.equals(DEFAULTS + TaskOptions.NODES.name())) {
      throw new FlowException(
          "%s has no effect, because every @Gang has its own. Set tasks.NAME.nodes."
              .formatted(key));
    } else if (key.startsWith(POOLS)) {
      requireKnownTaskOrPool(key, "pool of any task", poolNames(graph));
    } else if (key.startsWith(TASKS)) {
      Task task =
          graph.task(
              requireKnownTaskOrPool(key, "task", graph.tasks().stream().map(Task::name).toList()));
      if (!task.hasManyCalls()) {
        rejectOptions(
            key,
            task,
            List.of(TaskOptions.BATCH, TaskOptions.PARALLEL),
            "is for arrays, and task %s has one call");
      }
      if (isGang(task)) {
        rejectOptions(
            key,
            task,
            List.of(TaskOptions.BATCH, TaskOptions.POOL),
            "does not go with the @Gang of task %s");
      } else {
        rejectOptions(key, task, TaskOptions.GANG_KEYS, "is for gangs, and task %s has no @Gang");
      }
    }
  }

  /** Throws if a pool does not give its tasks what they request. */
  public void checkPools(Graph graph) {
    poolNames(graph).forEach(name -> pool(name, graph));
  }

  private static void rejectOptions(
      String key, Task task, List<SettingKey<?>> options, String why) {
    if (options.stream()
        .anyMatch(option -> key.equals(TASKS + task.name() + "." + option.name()))) {
      throw new FlowException(
          "%s %s. Leave it out.".formatted(key, why.replace("%s", task.name())));
    }
  }

  private List<String> poolNames(Graph graph) {
    return graph.tasks().stream()
        .flatMap(task -> optionsOf(task).pool().stream())
        .distinct()
        .toList();
  }

  private static String requireKnownTaskOrPool(String key, String kind, List<String> names) {
    String name = SettingsSection.taskOrPoolName(key);
    if (!names.contains(name)) {
      throw new FlowException(
          "%s names no %s. %s"
              .formatted(
                  key,
                  kind,
                  names.isEmpty()
                      ? "Put a task in it with @Job(pool = ...) or tasks.NAME.pool."
                      : DidYouMean.hint(name, names)));
    }
    return name;
  }

  private Map<String, String> section(String prefix) {
    return section(texts, prefix);
  }

  /** The entries whose keys have this prefix, with the prefix removed, in a new map. */
  static Map<String, String> section(Map<String, String> texts, String prefix) {
    Map<String, String> section = new TreeMap<>();
    texts.forEach(
        (name, text) -> {
          if (name.startsWith(prefix)) {
            section.put(name.substring(prefix.length()), text);
          }
        });
    return section;
  }

  /** Throws if the key is not a setting, or the text is not a valid value for it. */
  public static void check(String key, String text) {
    try {
      Object unused = SettingsSection.declaration(key).parser().apply(text);
    } catch (IllegalArgumentException e) {
      throw new FlowException(key + ": " + e.getMessage(), e);
    }
  }
}
