package dev.flow.run;

import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.model.EventData;
import dev.flow.internal.runtime.DryRun;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** What a submission would do, as predicted by {@link Flow#dryRun}. */
public final class Forecast {
  private final String workflow;
  private final Path runDir;
  private final List<TaskForecast> tasks;
  private final List<String> commands;

  /** What would happen to one task. */
  public static final class TaskForecast {
    private final DryRun.TaskOutlook outlook;
    private final List<String> waitsFor;

    TaskForecast(DryRun.TaskOutlook outlook, List<String> waitsFor) {
      this.outlook = outlook;
      this.waitsFor = waitsFor;
    }

    /** The name of the task. */
    public String name() {
      return outlook.record().name();
    }

    /** The number of calls whose results would be reused. */
    public int cached() {
      return outlook.record().counts().cached();
    }

    /**
     * The number of those calls whose files have been freed, and would be made again if the calls
     * that cannot be predicted yet have to run.
     */
    public int mayBeRemade() {
      return outlook.freed();
    }

    /**
     * The number of calls whose results would be reused if the task's verify method accepts them.
     */
    public int unconfirmed() {
      return outlook.unconfirmed();
    }

    /** How many calls would be executed for each reason. */
    public Map<String, Integer> reasons() {
      return outlook.record().reasons();
    }

    /**
     * The upstream tasks, or callers, that must run before the rest of this task can be predicted.
     */
    public List<String> waitsFor() {
      return waitsFor;
    }

    /** Why the task would fail without running. */
    public Optional<String> error() {
      // Nothing runs in a dry run, so a call can only fail for its wiring, such as a missing
      // partner.
      return outlook
          .record()
          .error()
          .or(
              () ->
                  outlook
                      .firstFailure()
                      .map(
                          first ->
                              "%d of its calls cannot be wired. %s"
                                  .formatted(outlook.record().counts().failed(), first)));
    }

    /**
     * The first 100 calls whose labels the task did not have when it last ran. All such calls count
     * under the {@linkplain #reasons reason} {@code new}.
     */
    public List<CallLabels> newCalls() {
      return outlook.newCalls().stream()
          .map(labels -> new CallLabels(name(), EventData.NONE, labels))
          .toList();
    }

    /** Why the task would be off. */
    public Optional<String> offReason() {
      return outlook.record().off();
    }
  }

  Forecast(String workflow, Path runDir, List<TaskForecast> tasks, List<String> commands) {
    this.workflow = workflow;
    this.runDir = runDir;
    this.tasks = tasks;
    this.commands = commands;
  }

  /** The name of the workflow. */
  public String workflow() {
    return workflow;
  }

  /** The run directory that the run would use. */
  public Path runDir() {
    return runDir;
  }

  /** The forecast for each task, upstream before downstream. */
  public List<TaskForecast> tasks() {
    return tasks;
  }

  /** The shell commands, scripts included, that would be submitted to a cluster first. */
  public List<String> commands() {
    return commands;
  }

  static Forecast of(DryRun dryRun, Graph graph, Path runDir) {
    Set<String> settledTasks =
        dryRun.tasks().stream()
            .filter(DryRun.TaskOutlook::isSettled)
            .map(task -> task.record().name())
            .collect(Collectors.toSet());
    List<TaskForecast> tasks =
        dryRun.tasks().stream()
            .map(
                task ->
                    new TaskForecast(
                        task,
                        prerequisitesOf(graph.task(task.record().name()), graph).stream()
                            .filter(
                                name ->
                                    task.record().off().isEmpty() && !settledTasks.contains(name))
                            .toList()))
            .toList();
    return new Forecast(graph.name(), runDir, tasks, dryRun.commands());
  }

  private static Set<String> prerequisitesOf(Task task, Graph graph) {
    Set<String> prerequisites = task.upstream();
    Set<String> callers = new GraphTraversal(graph).withCallers(Set.of(task.name()));
    graph.tasks().stream()
        .filter(other -> task.isOnDemand() && !other.isOnDemand() && callers.contains(other.name()))
        .forEach(caller -> prerequisites.add(caller.name()));
    return prerequisites;
  }
}
