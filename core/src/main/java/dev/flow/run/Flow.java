package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.provenance.CandidateRunLister;
import dev.flow.internal.provenance.ProvenanceBuilder;
import dev.flow.internal.runtime.DryRun;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.PlanSoftwareResolver;
import dev.flow.internal.runtime.RunExecutors;
import dev.flow.internal.runtime.recovery.ManifestRebuilder;
import dev.flow.internal.settings.IneffectiveOptions;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.file.SettingsLayers;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.code.CodeSnapshot;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.spi.Definition;
import dev.flow.spi.Task;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Runs workflows and finds their runs, under one set of settings. Errors are thrown as a {@link
 * FlowException} whose message is fit to show to a user.
 */
public final class Flow {

  private final SettingsLayers layers;
  private final Settings settings;
  private final HostEnvironment host;

  Flow(SettingsLayers layers, HostEnvironment host) {

    this.layers = layers;
    this.host = host;
    Settings merged = layers.settings();
    // Pin the manifest's path, so that whoever dispatches or retries a run uses the same manifest.
    this.settings =
        merged.with(Map.of(SettingKeys.STORE_PATH.name(), host.manifestPath(merged).toString()));
  }

  /**
   * Opens Flow as the {@code flow} command would in the current directory. This reads the settings,
   * and writes nothing.
   */
  public static Flow open() {
    return builder().open();
  }

  /**
   * Opens Flow for a test. It reads settings only from this folder, and keeps its runs and its
   * cache there.
   */
  public static Flow isolated(Path folder) {
    return builder().isolatedIn(folder).open();
  }

  /** Returns a builder, to open Flow with other settings, folders or environment variables. */
  public static FlowBuilder builder() {
    return new FlowBuilder();
  }

  /** The folder for files that Flow can recreate. */
  public Path cacheFolder() {
    return host.cacheFolder();
  }

  /** The path in the {@code workflow} setting, if that is set. */
  public Optional<Path> defaultWorkflow() {
    return settings.find(SettingKeys.WORKFLOW).map(Path::of);
  }

  /**
   * Describes a workflow's tasks as they would run under these settings, upstream before
   * downstream.
   */
  public List<TaskDescription> describe(Definition workflow) {
    SettingsLayers.check(layers.effective().values(), settings, workflow.graph());
    List<TaskDescription> tasks = new ArrayList<>();
    for (Task task : workflow.graph().tasks()) {
      tasks.add(
          new TaskDescription(task, workflow.signature(task.name()), settings.describe(task)));
    }
    return List.copyOf(tasks);
  }

  /**
   * Runs a workflow from this thread, and returns when the run has ended, successfully or not. An
   * interrupt cancels the run.
   */
  public Run run(Submission submission) {
    Dispatch dispatch = prepare(submission);
    dispatch.runHere();
    return dispatch.run();
  }

  /** Starts a run that continues without this process, and returns at once. */
  public Run submit(Submission submission) {
    Dispatch dispatch = prepare(submission);
    dispatch.detach();
    return dispatch.run();
  }

  /**
   * Retries a run that has ended or stalled, with its stored code, and returns at once.
   *
   * @param tasks the tasks that may execute, along with their upstream and downstream tasks; if
   *     none is given, all tasks may execute
   */
  public Run retry(Run run, String... tasks) {
    Dispatch dispatch = prepare(Resubmission.of(run).only(List.of(tasks)));
    dispatch.detach();
    return dispatch.run();
  }

  /**
   * Creates a run without starting it; the caller starts it through the returned {@link Dispatch}.
   * If creating the run fails, nothing is left behind.
   */
  public Dispatch prepare(Submission submission) {
    Plan plan = planOf(submission);
    PlanFactory.checkAlertsAndTracking(plan, host);
    RunExecutors.check(plan, host);
    return RunCreator.begin(plan, submission.program(), plan.runDir(), host);
  }

  /** Predicts what a submission would do, and changes nothing. */
  public Forecast dryRun(Submission submission) {
    Plan plan = planOf(submission);
    PlanFactory.checkAlertsAndTracking(plan, host);
    RunExecutors.checkResources(plan, host);
    RunFolder folder = new RunFolder(plan.runDir(), RunCreator.newId(plan));
    List<String> jars = CodeSnapshot.jarNamesOf(submission.program().fullClassPath());
    return Forecast.of(
        DryRun.of(
            PlanSoftwareResolver.of(
                PlanFactory.withJars(plan, jars),
                folder,
                submission.program().libraries(),
                true,
                host),
            folder,
            submission.program().workflow().getClass().getClassLoader(),
            host),
        plan.graph(),
        folder.runDir());
  }

  /**
   * Prepares the retry of a run that has ended or stalled. The run keeps its settings, except for
   * those that were given to the {@link FlowBuilder}.
   */
  public Dispatch prepare(Resubmission request) {
    return RunRetrier.begin(request, layers);
  }

  /**
   * Finds a run by its id, a unique prefix of the id, the last part of the id, {@code last}, or its
   * folder.
   */
  public Run find(String reference) {
    return new RunCatalog(settings, host).find(reference);
  }

  /**
   * Finds the pending call that issued a token. This needs only the call's run directory, not the
   * manifest.
   */
  public PendingCall pending(String token) {
    return PendingCall.of(token, new RunCatalog(settings, host)::withId, host);
  }

  /** Lists every run in the manifest, newest first. */
  public List<RunStatus> runs() {
    return new RunCatalog(settings, host).runs();
  }

  /**
   * Adds the runs of a run directory and their results to the manifest, and returns the number of
   * runs.
   */
  public int reindex(Path runDir) {
    return new ManifestRebuilder(settings, host)
        .reindex(host.workingDir().resolve(runDir).normalize());
  }

  /**
   * Removes the state and the cache entries of runs that have not changed for {@code age}. This
   * applies to every such run in the manifest, from any project.
   */
  public Cleanup gc(Duration age, boolean dryRun) {
    return gc(age, Optional.empty(), proposal -> !dryRun);
  }

  /**
   * Like {@link #gc(Duration, boolean)}, but with a filter and a confirmation step.
   *
   * @param folder if present, only runs whose run directory is inside this folder, or that were
   *     submitted from inside it, are removed
   * @param approval receives what would be removed, unless that is nothing. If it returns false,
   *     nothing is removed, and this method returns what would have been.
   */
  public Cleanup gc(Duration age, Optional<Path> folder, Predicate<Cleanup> approval) {
    return new RunCleaner(settings, host)
        .gc(
            age,
            folder.map(
                path -> FileOperations.realPath(host.workingDir().resolve(path).normalize())),
            approval);
  }

  /** The work files that a run has made, or has reused from the runs in its run directory. */
  public WorkFiles workFiles(Run run) {
    return new WorkFiles(() -> List.of(run.folder()), new RunCatalog(settings, host));
  }

  /**
   * The work files of the runs that are in the working folder, or were submitted from it. These
   * include what removed runs have left in the same run directories.
   */
  public WorkFiles workFiles() {
    RunCatalog catalog = new RunCatalog(settings, host);
    return new WorkFiles(catalog::withWorkFoldersInWorkingDir, catalog);
  }

  /**
   * Checks the settings, the manifest and the run directory. On a cluster it also checks the
   * scheduler, and one node by submitting a tiny job. It leaves nothing behind.
   *
   * @param timeout how long to wait for that job
   * @param diagnoses receives each finding as soon as it is made
   */
  public void examine(Duration timeout, Consumer<Diagnosis> diagnoses) {
    new SetupChecker(settings, host, diagnoses)
        .check(
            layers.files(),
            settings
                .find(SettingKeys.RUN_DIR)
                .map(Path::of)
                .orElseGet(() -> host.workingDir().resolve(Plan.RUNS)),
            timeout);
  }

  /**
   * Explains how a file was made. It may be a file that a call returned, even a freed one, or a
   * copy with the same content.
   *
   * @throws FlowException if no run has made such a file
   */
  public Provenance why(Path file) {
    Path runDir =
        Stream.iterate(
                host.workingDir().resolve(file).normalize().getParent(),
                Objects::nonNull,
                Path::getParent)
            .filter(folder -> !RunFolder.in(folder).isEmpty())
            .findFirst()
            .orElse(host.workingDir());
    return new Provenance(
        ProvenanceBuilder.ofFile(
            file, CandidateRunLister.of(runDir, host.manifestPath(settings)), host));
  }

  private Plan planOf(Submission submission) {
    SettingsLayers.check(
        layers.effective().values(), settings, submission.program().workflow().graph());
    Plan plan = PlanFactory.of(submission, settings, host.workingDir(), host);
    new IneffectiveOptions(settings, plan.graph())
        .warnings(layers.commandLineKeys())
        .forEach(host.warnings());
    return plan;
  }
}
