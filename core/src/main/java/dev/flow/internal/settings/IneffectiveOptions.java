package dev.flow.internal.settings;

import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Finds options that can have no effect on a run, so that Flow can warn about them. They are not
 * errors, because the same code and settings files must work on a laptop and on a cluster. For the
 * same reason, settings that a file gives for all runs are not reported.
 */
public final class IneffectiveOptions {
  private static final List<SettingKey<?>> PLACEMENT =
      List.of(
          TaskOptions.QUEUE,
          TaskOptions.ACCOUNT,
          TaskOptions.QOS,
          TaskOptions.REQUIRES,
          TaskOptions.INTERRUPTIBLE);
  private static final List<SettingKey<?>> FOR_EVERY_EXECUTOR =
      List.of(
          SettingKeys.EXECUTOR,
          SettingKeys.LOST_RETRIES,
          SettingKeys.HOLD,
          SettingKeys.KILL_WAIT,
          SettingKeys.SETUP);

  private final Settings settings;
  private final Graph graph;

  public IneffectiveOptions(Settings settings, Graph graph) {
    this.settings = settings;
    this.graph = graph;
  }

  /**
   * Returns a warning for each ineffective option.
   *
   * @param commandLineKeys the keys that were set for this one command
   */
  public List<String> warnings(Set<String> commandLineKeys) {
    return Stream.concat(
            graph.tasks().stream().flatMap(task -> warningsForTask(task).stream()),
            commandLineKeys.stream()
                .sorted()
                .flatMap(
                    key ->
                        ineffectiveReason(key)
                            .map(why -> "%s has no effect, because %s.".formatted(key, why))
                            .stream()))
        .toList();
  }

  private List<String> warningsForTask(Task task) {
    TaskOptions options = settings.optionsOf(task);
    Set<String> taskOptionNames = new TreeSet<>(settings.taskSpecificOptionTexts(task).keySet());
    Resources resources = options.resources();
    List<String> warnings = new ArrayList<>();
    List<String> placement =
        taskOptionNames.stream().filter(IneffectiveOptions::isPlacement).toList();
    if (!options.executor().isCluster() && !placement.isEmpty()) {
      warnings.add(
          "task %s runs on this machine, which has no use for its %s."
              .formatted(task.name(), String.join(", ", placement)));
    } else if (taskOptionNames.contains(TaskOptions.INTERRUPTIBLE.name())
        && resources.placement().interruptible()
        && settings.get(SettingKeys.LOST_RETRIES) == 0) {
      warnings.add(
          "task %s is not interruptible while %s is 0, since a last try never is."
              .formatted(task.name(), SettingKeys.LOST_RETRIES.name()));
    }
    if (!options.executor().isCluster()
        && taskOptionNames.contains(TaskOptions.WARNING.name())
        && resources.timeLimit().isEmpty()) {
      warnings.add(
          "task %s has no time on this machine, so its warning never comes."
              .formatted(task.name()));
    }
    if (taskOptionNames.contains(TaskOptions.GROW.name())
        && options.grow() > 1
        && resources.mem().isEmpty()
        && resources.timeLimit().isEmpty()) {
      warnings.add(
          "task %s has neither mem nor time, so nothing can grow. Set one of them."
              .formatted(task.name()));
    }
    return warnings;
  }

  private Optional<String> ineffectiveReason(String key) {
    List<ExecutorKind> clusters = settings.clustersOf(graph);
    // An on-demand call may choose an executor other than its task's.
    boolean hasOnDemandTask = graph.tasks().stream().anyMatch(Task::isOnDemand);
    if (clusters.isEmpty() && !hasOnDemandTask && isClusterOnly(key)) {
      return Optional.of("no task runs on a cluster");
    } else if (key.startsWith("local.")
        && !hasOnDemandTask
        && graph.tasks().stream()
            .allMatch(task -> settings.optionsOf(task).executor().isCluster())) {
      return Optional.of("no task runs on this machine");
    } else if (key.startsWith("executor.sge.")
        && !hasOnDemandTask
        && !clusters.contains(ExecutorKind.SGE)) {
      return Optional.of("no task runs on Grid Engine");
    } else if (key.equals(SettingKeys.MAIL_ON.name())
        && settings.find(SettingKeys.MAIL).isEmpty()) {
      return Optional.of(SettingKeys.MAIL.name() + " is not set");
    }
    return DispatchOptions.of(settings, graph)
        .filter(
            dispatch ->
                dispatch.mode() == DispatchOptions.Mode.PROCESS
                    && key.startsWith(DispatchOptions.PREFIX)
                    && !key.equals(DispatchOptions.PREFIX + "mode"))
        .map(any -> "dispatch.mode is process");
  }

  private static boolean isClusterOnly(String key) {
    return key.startsWith(DispatchOptions.PREFIX)
        || (key.startsWith("executor.")
            && FOR_EVERY_EXECUTOR.stream().map(SettingKey::name).noneMatch(key::equals))
        || (key.startsWith(Settings.DEFAULTS)
            && isPlacement(key.substring(Settings.DEFAULTS.length())));
  }

  private static boolean isPlacement(String option) {
    return option.startsWith(TaskOptions.OPTIONS.name() + ".")
        || PLACEMENT.stream().map(SettingKey::name).anyMatch(option::equals);
  }
}
