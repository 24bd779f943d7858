package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.dispatch.Rehearsal;
import dev.flow.internal.store.TaskRecord;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a submission would do.
 *
 * @param commands the shell commands, scripts included, that would go to a cluster first
 */
public record Forecast(
    String workflow, Path runDir, List<TaskForecast> tasks, List<String> commands) {
  /**
   * What would happen to one task.
   *
   * @param cached calls whose results would be reused
   * @param unconfirmed calls whose results would be reused if the task's verify method agrees
   * @param reasons how many calls would be executed for each reason
   * @param waitsFor upstream tasks, or callers, that must run before anything more can be said
   * @param error why the task would fail without running
   */
  public record TaskForecast(
      String name,
      int cached,
      int unconfirmed,
      Map<String, Integer> reasons,
      List<String> waitsFor,
      Optional<String> error) {}

  static Forecast of(Rehearsal rehearsal, Graph graph, Path runDir) {
    Set<String> settled =
        rehearsal.tasks().stream()
            .filter(task -> task.state() == State.SUCCEEDED)
            .map(TaskRecord::name)
            .collect(Collectors.toSet());
    List<TaskForecast> tasks =
        rehearsal.tasks().stream()
            .map(
                task ->
                    new TaskForecast(
                        task.name(),
                        task.counts().cached(),
                        rehearsal.unconfirmed().getOrDefault(task.name(), 0),
                        task.reasons(),
                        causesOf(graph.task(task.name()), graph).stream()
                            .filter(name -> !settled.contains(name))
                            .toList(),
                        task.error()))
            .toList();
    return new Forecast(graph.name(), runDir, tasks, rehearsal.commands());
  }

  private static Set<String> causesOf(Task task, Graph graph) {
    Set<String> causes = task.upstream();
    Set<String> callers = graph.withCallers(Set.of(task.name()));
    graph.tasks().stream()
        .filter(other -> task.isOnDemand() && !other.isOnDemand() && callers.contains(other.name()))
        .forEach(caller -> causes.add(caller.name()));
    return causes;
  }
}
