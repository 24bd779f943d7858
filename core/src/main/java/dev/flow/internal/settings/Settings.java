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

  /** The defaults, then the task's annotations, then the settings that name the task. */
  public TaskOptions optionsOf(Task task) {
    Map<String, String> merged = section(DEFAULTS);
    merged.putAll(task.options());
    merged.putAll(section(TASKS + task.name() + "."));
    return TaskOptions.of(merged, get(Keys.EXECUTOR));
  }

  /** Refuses settings for tasks that the workflow does not have. */
  public void checkTasks(Graph graph) {
    List<String> names = graph.tasks().stream().map(Task::name).toList();
    for (String key : section(TASKS).keySet()) {
      String task = key.substring(0, key.lastIndexOf('.'));
      if (!names.contains(task)) {
        throw new FlowException(
            "%s%s names no task. %s".formatted(TASKS, key, Spelling.hint(task, names)));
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
    boolean namesTask = name.startsWith(TASKS) && name.lastIndexOf('.') > TASKS.length();
    String taskPrefix = namesTask ? name.substring(0, name.lastIndexOf('.') + 1) : DEFAULTS;
    Map<String, Key<?>> known = new LinkedHashMap<>();
    if (!namesTask) {
      Keys.ALL.forEach(key -> known.put(key.name(), key));
    }
    TaskOptions.KEYS.forEach(key -> known.put(taskPrefix + key.name(), key));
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
