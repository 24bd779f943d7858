package dev.flow.internal.executor;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.DispatcherStart;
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
 * What an executor is told about the run that it serves.
 *
 * @param epoch the dispatcher's, which keeps its allocations' names apart from earlier ones
 * @param environment what its workers inherit
 * @param reports takes news from any thread
 */
public record ExecutorContext(
    Plan plan,
    int epoch,
    DispatcherStart start,
    WorkerConfig config,
    Map<String, String> environment,
    Consumer<List<Report>> reports) {
  public RunFolder folder() {
    return config.folder();
  }

  /** A worker for a node of a cluster, which needs nothing outside the run's folder but Java. */
  public WorkerCommand worker() {
    return fromSnapshot(plan.settings().find(SettingKeys.JAVA).orElseGet(WorkerCommand::ownJava));
  }

  /** For a worker that ends with this process, and so may use its installation of Flow. */
  public WorkerCommand localWorker() {
    return StartupFiles.installed()
        .map(
            files ->
                new WorkerCommand(
                    WorkerCommand.ownJava(),
                    ClassPaths.join(ClassPaths.ofFlow())
                        + File.pathSeparator
                        + plan.code().classPath(folder()),
                    files.workerOptions(),
                    setup()))
        .orElseGet(() -> fromSnapshot(WorkerCommand.ownJava()));
  }

  private WorkerCommand fromSnapshot(String java) {
    return new WorkerCommand(
        java,
        plan.code().classPath(folder()),
        StartupFiles.of(plan.code(), folder()).map(StartupFiles::workerOptions).orElse(List.of()),
        setup());
  }

  private List<String> setup() {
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

  /** Ends an attempt that its worker could not end. */
  public void fail(AttemptId id, AttemptOutcome.Failed failure) {
    report(new Report.Ended(id, failure));
  }
}
