package dev.flow.internal.settings;

import dev.flow.FlowException;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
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
  private static final String DEFAULTS = "defaults.";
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
          check(name, declaration(name), text);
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

  /** The defaults, then the task's pool, then its annotations, then the settings that name it. */
  public TaskOptions optionsOf(Task task) {
    Map<String, String> own = new HashMap<>(task.options());
    own.putAll(section(TASKS + task.name() + "."));
    Map<String, String> merged = section(DEFAULTS);
    String pool = own.getOrDefault(TaskOptions.POOL.name(), merged.get(TaskOptions.POOL.name()));
    if (pool != null) {
      Map<String, String> shared = section(POOLS + pool + ".");
      shared.keySet().retainAll(Pool.INHERITED.stream().map(Key::name).toList());
      merged.putAll(shared);
    }
    merged.putAll(own);
    // A job has one call, whatever the defaults say about arrays.
    if (!task.isArray()) {
      merged.remove(TaskOptions.BATCH.name());
    }
    return TaskOptions.of(merged, get(Keys.EXECUTOR));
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
    return new PoolMembers(name, section(POOLS + name + "."), members).toPool();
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
      String batch = TASKS + task.name() + "." + TaskOptions.BATCH.name();
      if (!task.isArray() && texts.containsKey(batch)) {
        throw new FlowException(
            "%s is for arrays, and task %s has one call. Leave it out."
                .formatted(batch, task.name()));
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
      String name = key.substring(0, key.lastIndexOf('.'));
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
    Map<String, String> section = new HashMap<>();
    texts.forEach(
        (name, text) -> {
          if (name.startsWith(prefix)) {
            section.put(name.substring(prefix.length()), text);
          }
        });
    return section;
  }

  private static Key<?> declaration(String name) {
    String section = name.substring(0, name.lastIndexOf('.') + 1);
    Map<String, Key<?>> known = new LinkedHashMap<>();
    if (section.startsWith(POOLS) && !section.equals(POOLS)) {
      Pool.KEYS.forEach(key -> known.put(section + key.name(), key));
    } else if (section.startsWith(TASKS) && !section.equals(TASKS)) {
      TaskOptions.KEYS.forEach(key -> known.put(section + key.name(), key));
    } else {
      Keys.ALL.forEach(key -> known.put(key.name(), key));
      TaskOptions.KEYS.forEach(key -> known.put(DEFAULTS + key.name(), key));
    }
    Key<?> key = known.get(name);
    if (key == null) {
      String meant =
          known.keySet().stream()
              .filter(full -> full.endsWith("." + name))
              .findFirst()
              .orElse(name);
      throw new FlowException(
          "%s is not a setting. %s".formatted(name, Spelling.hint(meant, known.keySet())));
    }
    return key;
  }

  private static void check(String origin, Key<?> key, String text) {
    try {
      Object unused = key.parser().apply(text);
    } catch (IllegalArgumentException e) {
      throw new FlowException(origin + ": " + e.getMessage(), e);
    }
  }
}
