package dev.flow.internal.executor;

import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.worker.Assignment;
import dev.flow.internal.worker.Report;
import dev.flow.internal.worker.WorkerCommand;
import java.util.function.Consumer;

/**
 * What an executor is told about the run that it serves.
 *
 * @param epoch the dispatcher's, which keeps its allocations' names apart from earlier ones
 * @param reports takes news from any thread
 */
public record Workplace(Plan plan, int epoch, Assignment assignment, Consumer<Report> reports) {
  public RunFolder folder() {
    return assignment.folder();
  }

  public WorkerCommand worker() {
    return new WorkerCommand(plan.code().classPath(folder()));
  }

  public TaskOptions optionsOf(String task) {
    return plan.settings().optionsOf(plan.graph().task(task));
  }
}
