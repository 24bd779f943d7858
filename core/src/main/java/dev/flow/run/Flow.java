package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.runtime.DryRun;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.ManifestRebuilder;
import dev.flow.internal.runtime.RunExecutors;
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
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * Runs workflows and finds their runs, under one set of settings. Whatever it cannot do is a {@link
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
    // Pinned, so that whoever dispatches or retries a run uses the same manifest.
    this.settings =
        merged.with(Map.of(SettingKeys.STORE_PATH.name(), host.manifest(merged).toString()));
  }

  /**
   * Opens Flow as the command would in the current directory. That reads the settings, and writes
   * nothing.
   */
  public static Flow open() {
    return builder().open();
  }

  /**
   * Opens Flow for a test: it has no settings but those in this folder, and keeps its runs and its
   * cache there.
   */
  public static Flow isolated(Path folder) {
    return builder().isolatedIn(folder).open();
  }

  /** For opening Flow with other choices. */
  public static FlowBuilder builder() {
    return new FlowBuilder();
  }

  /** Flow's folder for things that it can make again. */
  public Path cacheFolder() {
    return host.cacheFolder();
  }

  /** What the {@code workflow} setting names. */
  public Optional<Path> defaultWorkflow() {
    return settings.find(SettingKeys.WORKFLOW).map(Path::of);
  }

  /** A workflow's tasks as they would run under these settings, upstream before downstream. */
  public List<TaskDescription> describe(Definition workflow) {
    SettingsLayers.check(layers.all().values(), settings, workflow.graph());
    List<TaskDescription> tasks = new ArrayList<>();
    for (Task task : workflow.graph().tasks()) {
      tasks.add(
          new TaskDescription(task, workflow.signature(task.name()), settings.describe(task)));
    }
    return List.copyOf(tasks);
  }

  /**
   * Runs a workflow from this thread, and returns when the run has ended, well or not. An interrupt
   * cancels it.
   */
  public Run run(Submission submission) {
    Dispatch dispatch = prepare(submission);
    dispatch.runHere();
    return dispatch.run();
  }

  /** Starts a run that goes on without this process, and returns at once. */
  public Run submit(Submission submission) {
    Dispatch dispatch = prepare(submission);
    dispatch.detach();
    return dispatch.run();
  }

  /**
   * Sets a run that has ended or stalled going again, with the code that it has kept, and returns
   * at once.
   *
   * @param tasks these, with what they need and what needs them, may execute; all may if there are
   *     none
   */
  public Run retry(Run run, String... tasks) {
    Dispatch dispatch = prepare(Resubmission.of(run).only(List.of(tasks)));
    dispatch.detach();
    return dispatch.run();
  }

  /**
   * Makes a run, and leaves it to the caller to set it going. If that fails, nothing of it is left.
   */
  public Dispatch prepare(Submission submission) {
    Plan plan = planOf(submission);
    PlanFactory.checkWatchers(plan, host);
    RunExecutors.check(plan, host);
    return RunCreator.begin(plan, submission.program(), plan.runDir(), host);
  }

  /** Says what a submission would do, and changes nothing. */
  public Forecast dryRun(Submission submission) {
    Plan plan = planOf(submission);
    PlanFactory.checkWatchers(plan, host);
    RunExecutors.checkFit(plan, host);
    RunFolder folder = new RunFolder(plan.runDir(), RunCreator.newId(plan));
    List<String> jars = CodeSnapshot.preview(submission.program().fullClassPath());
    return Forecast.of(
        DryRun.of(
            PlanFactory.withJars(plan, jars),
            folder,
            submission.program().workflow().getClass().getClassLoader(),
            host),
        plan.graph(),
        folder.runDir());
  }

  /**
   * Gets a run that has ended or stalled ready to go on. It keeps its settings, but for those that
   * were given to the {@link FlowBuilder}.
   */
  public Dispatch prepare(Resubmission request) {
    return RunRetrier.begin(request, layers);
  }

  /**
   * Finds a run by its id, a unique start or the last part of that, {@code last}, or its folder.
   */
  public Run find(String reference) {
    return new RunCatalog(settings, host).find(reference);
  }

  /** Finds the call that gave out a token. That needs only its run directory, not the manifest. */
  public PendingCall pending(String token) {
    return PendingCall.of(token, new RunCatalog(settings, host)::withId, host);
  }

  /** Every run in the manifest, newest first. */
  public List<RunStatus> runs() {
    return new RunCatalog(settings, host).runs();
  }

  /** Puts the runs of a run directory and their results in the manifest, and returns how many. */
  public int reindex(Path runDir) {
    return new ManifestRebuilder(settings, host)
        .reindex(host.workingDir().resolve(runDir).normalize());
  }

  /**
   * Removes the state and the cache entries of runs that have not changed for this long. That is
   * every such run in the manifest, of whichever project.
   */
  public Cleanup gc(Duration age, boolean dryRun) {
    return gc(age, Optional.empty(), proposal -> !dryRun);
  }

  /**
   * The same, with a say in what goes.
   *
   * @param folder keeps to the runs whose run directory lies in it, or that were submitted from it
   * @param approval is shown what would be removed, if anything would. If it refuses, nothing is,
   *     and that is what is returned.
   */
  public Cleanup gc(Duration age, Optional<Path> folder, Predicate<Cleanup> approval) {
    return new RunCleaner(settings, host)
        .gc(
            age,
            folder.map(
                place -> FileOperations.realPath(host.workingDir().resolve(place).normalize())),
            approval);
  }

  /**
   * Checks the settings, the manifest and the run directory, and on a cluster the scheduler and a
   * node, to which it sends one tiny job. It leaves nothing behind.
   *
   * @param timeout how long to wait for that job
   * @param diagnoses takes each finding as soon as it is made
   */
  public void examine(Duration timeout, Consumer<Diagnosis> diagnoses) {
    new SetupChecker(settings, host, diagnoses)
        .examine(
            layers.files(),
            settings
                .find(SettingKeys.RUN_DIR)
                .map(Path::of)
                .orElseGet(() -> host.workingDir().resolve(Plan.RUNS)),
            timeout);
  }

  private Plan planOf(Submission submission) {
    SettingsLayers.check(layers.all().values(), settings, submission.program().workflow().graph());
    Plan plan = PlanFactory.of(submission, settings, host.workingDir(), host);
    new IneffectiveOptions(settings, plan.graph())
        .findings(layers.given())
        .forEach(host.warnings());
    return plan;
  }
}
