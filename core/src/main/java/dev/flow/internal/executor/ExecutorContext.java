package dev.flow.internal.executor;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.DispatcherStartReason;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.settings.WorkerPool;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.code.ClassPaths;
import dev.flow.internal.store.code.StartupFiles;
import dev.flow.internal.store.folder.RunFolder;
import java.io.File;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The plan, configuration and report callback of the run that an executor works for.
 *
 * @param epoch the dispatcher's lease epoch, which keeps allocation names distinct from those of
 *     earlier dispatchers
 * @param environment the variables that workers inherit
 * @param reports passes reports to the dispatcher; may be called from any thread
 */
public record ExecutorContext(
    Plan plan,
    int epoch,
    DispatcherStartReason start,
    WorkerConfig config,
    Map<String, String> environment,
    Consumer<List<Report>> reports) {
  public RunFolder folder() {
    return config.folder();
  }

  /** The command for a worker on a cluster node, which needs only Java and the run's folder. */
  public WorkerCommand clusterWorkerCommand() {
    return commandFromSnapshot(
        plan.settings().find(SettingKeys.JAVA).orElseGet(WorkerCommand::currentJava));
  }

  /**
   * The command for a local worker, which ends with this process and so may use the same
   * installation of Flow.
   */
  public WorkerCommand localWorkerCommand() {
    return StartupFiles.installed()
        .map(
            files ->
                new WorkerCommand(
                    WorkerCommand.currentJava(),
                    ClassPaths.join(ClassPaths.ofFlow())
                        + File.pathSeparator
                        + plan.code().classPath(folder()),
                    files.workerOptions(),
                    setupLines()))
        .orElseGet(() -> commandFromSnapshot(WorkerCommand.currentJava()));
  }

  private WorkerCommand commandFromSnapshot(String java) {
    return new WorkerCommand(
        java,
        plan.code().classPath(folder()),
        StartupFiles.of(plan.code(), folder()).map(StartupFiles::workerOptions).orElse(List.of()),
        setupLines());
  }

  private List<String> setupLines() {
    return plan.settings().find(SettingKeys.SETUP).orElse(List.of());
  }

  public TaskOptions optionsOf(String task) {
    return plan.settings().optionsOf(plan.graph().task(task));
  }

  public Optional<WorkerPool> poolOf(String task) {
    return optionsOf(task).pool().map(name -> plan.settings().pool(name, plan.graph()));
  }

  public void report(Report report) {
    reports.accept(List.of(report));
  }

  /** Reports the failure of an attempt whose worker could not report it. */
  public void reportFailure(AttemptId id, AttemptOutcome.Failed failure) {
    report(new Report.Ended(id, failure));
  }
}
