package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.TaskRecord;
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
    private final String name;
    private final int cached;
    private final int unconfirmed;
    private final Map<String, Integer> reasons;
    private final List<String> waitsFor;
    private final Optional<String> error;
    private final List<CallLabels> newCalls;
    private final Optional<String> offReason;

    TaskForecast(
        String name,
        int cached,
        int unconfirmed,
        Map<String, Integer> reasons,
        List<String> waitsFor,
        Optional<String> error,
        List<CallLabels> newCalls,
        Optional<String> offReason) {
      this.name = name;
      this.cached = cached;
      this.unconfirmed = unconfirmed;
      this.reasons = reasons;
      this.waitsFor = waitsFor;
      this.error = error;
      this.newCalls = newCalls;
      this.offReason = offReason;
    }

    /** The name of the task. */
    public String name() {
      return name;
    }

    /** The number of calls whose results would be reused. */
    public int cached() {
      return cached;
    }

    /**
     * The number of calls whose results would be reused if the task's verify method accepts them.
     */
    public int unconfirmed() {
      return unconfirmed;
    }

    /** How many calls would be executed for each reason. */
    public Map<String, Integer> reasons() {
      return reasons;
    }

    /**
     * The upstream tasks, or callers, that must run before the rest of this task can be predicted.
     */
    public List<String> waitsFor() {
      return waitsFor;
    }

    /** Why the task would fail without running. */
    public Optional<String> error() {
      return error;
    }

    /**
     * The first 100 calls whose labels the task did not have when it last ran. All such calls count
     * under the {@linkplain #reasons reason} {@code new}.
     */
    public List<CallLabels> newCalls() {
      return newCalls;
    }

    /** Why the task would be off. */
    public Optional<String> offReason() {
      return offReason;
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
            .filter(task -> task.state() == State.SUCCEEDED || task.off().isPresent())
            .map(TaskRecord::name)
            .collect(Collectors.toSet());
    List<TaskForecast> tasks =
        dryRun.tasks().stream()
            .map(
                task ->
                    new TaskForecast(
                        task.name(),
                        task.counts().cached(),
                        dryRun.unconfirmed().getOrDefault(task.name(), 0),
                        task.reasons(),
                        prerequisitesOf(graph.task(task.name()), graph).stream()
                            .filter(name -> task.off().isEmpty() && !settledTasks.contains(name))
                            .toList(),
                        errorOf(task),
                        dryRun.newCalls().getOrDefault(task.name(), List.of()).stream()
                            .map(labels -> new CallLabels(task.name(), EventData.NONE, labels))
                            .toList(),
                        task.off()))
            .toList();
    return new Forecast(graph.name(), runDir, tasks, dryRun.commands());
  }

  /**
   * Nothing runs in a dry run, so a call can only fail for its wiring, such as a missing partner.
   */
  private static Optional<String> errorOf(TaskRecord task) {
    int failed = task.counts().failed();
    return task.error()
        .or(
            () ->
                failed == 0
                    ? Optional.empty()
                    : Optional.of("%d of its calls cannot be wired".formatted(failed)));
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
