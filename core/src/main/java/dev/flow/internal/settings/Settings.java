package dev.flow.internal.settings;

import dev.flow.FlowException;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The settings in force, as checked texts by their full key.
 *
 * @param texts only what was set; built-in values are not among them
 */
public record Settings(Map<String, String> texts) {
  static final String DEFAULTS = "defaults.";
  private static final String TASKS = "tasks.";
  private static final String POOLS = "pools.";

  public static final Settings NONE = new Settings(Map.of());

  /** What the {@code FLOW_*} variables set. */
  public static Settings fromEnvironment(Map<String, String> environment) {
    Map<String, String> texts = new TreeMap<>();
    Keys.BY_VARIABLE.forEach(
        (variable, key) -> {
          String text = environment.getOrDefault(variable, "");
          if (!text.isEmpty()) {
            check(variable, key, text);
            texts.put(key.name(), text);
          }
        });
    return new Settings(texts);
  }

  /** These settings with another layer on top. */
  public Settings with(Map<String, String> layer) {
    Map<String, String> merged = new TreeMap<>(texts);
    layer.forEach(
        (name, text) -> {
          check(name, Section.declaration(name), text);
          merged.put(name, text);
        });
    return new Settings(merged);
  }

  public <T> Optional<T> find(Key<T> key) {
    return Optional.ofNullable(texts.getOrDefault(key.name(), Keys.BUILT_IN.get(key.name())))
        .map(key.parser());
  }

  /** The value of a key that has a built-in one. */
  public <T> T get(Key<T> key) {
    return find(key).orElseThrow();
  }

  public Map<String, String> get(KeyTable table) {
    return table.in(texts);
  }

  /** The schedulers that the tasks run on, with the run's own first. */
  public List<ExecutorKind> clustersOf(Graph graph) {
    ExecutorKind own = get(Keys.EXECUTOR);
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
    TaskOptions.OF_GANGS.forEach(key -> defaults.remove(key.name()));
    return TaskOptions.of(defaults, this);
  }

  /** The defaults, then the task's pool, then its annotations, then the settings that name it. */
  public TaskOptions optionsOf(Task task) {
    Map<String, String> own = new HashMap<>(task.options());
    own.putAll(section(TASKS + task.name() + "."));
    Map<String, String> merged = section(DEFAULTS);
    if (isGang(task)) {
      merged.remove(TaskOptions.POOL.name());
      own.put(TaskOptions.BATCH.name(), "1");
    } else {
      TaskOptions.OF_GANGS.forEach(key -> merged.remove(key.name()));
    }
    String pool = own.getOrDefault(TaskOptions.POOL.name(), merged.get(TaskOptions.POOL.name()));
    if (pool != null) {
      Map<String, String> shared = section(POOLS + pool + ".");
      Pool.OWN.forEach(key -> shared.remove(key.name()));
      merged.putAll(shared);
    }
    merged.putAll(own);
    // A job has one call, whatever the defaults say about arrays.
    if (!task.isArray()) {
      merged.remove(TaskOptions.BATCH.name());
    }
    return TaskOptions.of(merged, this);
  }

  private static boolean isGang(Task task) {
    return task.options().containsKey(TaskOptions.NODES.name());
  }

  /** A pool that some task names. */
  public Pool pool(String name, Graph graph) {
    Map<String, TaskOptions> members = new LinkedHashMap<>();
    for (Task task : graph.tasks()) {
      TaskOptions options = optionsOf(task);
      if (options.pool().equals(Optional.of(name))) {
        members.put(task.name(), options);
      }
    }
    return new PoolMembers(name, section(POOLS + name + "."), members, this).toPool();
  }

  /**
   * Refuses a new layer of these settings if it names what the workflow does not have, and pools
   * that do not suit their tasks.
   */
  public void check(Settings layer, Graph graph) {
    List<String> pools = poolNames(graph);
    layer.checkTasks(graph);
    layer.requireNamed(POOLS, "pool of any task", pools);
    pools.forEach(name -> pool(name, graph));
  }

  private void checkTasks(Graph graph) {
    requireNamed(TASKS, "task", graph.tasks().stream().map(Task::name).toList());
    for (Task task : graph.tasks()) {
      if (!task.isArray()) {
        refuse(task, List.of(TaskOptions.BATCH), "is for arrays, and task %s has one call");
      }
      if (isGang(task)) {
        refuse(
            task,
            List.of(TaskOptions.BATCH, TaskOptions.POOL),
            "does not go with the @Gang of task %s");
      } else {
        refuse(task, TaskOptions.OF_GANGS, "is for gangs, and task %s has no @Gang");
      }
    }
  }

  private void refuse(Task task, List<Key<?>> options, String why) {
    for (Key<?> option : options) {
      String name = TASKS + task.name() + "." + option.name();
      if (texts.containsKey(name)) {
        throw new FlowException(
            "%s %s. Leave it out.".formatted(name, why.replace("%s", task.name())));
      }
    }
  }

  private List<String> poolNames(Graph graph) {
    return graph.tasks().stream()
        .flatMap(task -> optionsOf(task).pool().stream())
        .distinct()
        .toList();
  }

  private void requireNamed(String prefix, String kind, List<String> names) {
    for (String key : section(prefix).keySet()) {
      String name = key.substring(0, key.indexOf('.'));
      if (!names.contains(name)) {
        throw new FlowException(
            "%s%s names no %s. %s"
                .formatted(
                    prefix,
                    key,
                    kind,
                    names.isEmpty()
                        ? "Put a task in it with @Job(pool = ...) or tasks.NAME.pool."
                        : Spelling.hint(name, names)));
      }
    }
  }

  private Map<String, String> section(String prefix) {
    return section(texts, prefix);
  }

  /** The texts whose keys have this prefix, by the rest of their keys, in a new map. */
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

  private static void check(String origin, Key<?> key, String text) {
    try {
      Object unused = key.parser().apply(text);
    } catch (IllegalArgumentException e) {
      throw new FlowException(origin + ": " + e.getMessage(), e);
    }
  }
}
