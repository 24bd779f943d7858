package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.TaskOrCallsName;
import dev.flow.internal.runtime.CopiedRunCheck;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.PlanSoftwareResolver;
import dev.flow.internal.runtime.RunCanceller;
import dev.flow.internal.runtime.RunExecutors;
import dev.flow.internal.settings.IneffectiveOptions;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.file.SettingsLayers;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunDirWrites;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.RunLocationHistory;
import dev.flow.internal.submit.FlagArgumentReader;
import dev.flow.internal.submit.RetrySelectorResolver;
import dev.flow.internal.submit.Rollback;
import dev.flow.internal.submit.TaskLookup;
import dev.flow.internal.value.FlagInput;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Prepares a retry: takes the lease of a run that has ended or stalled, and gives the run a new
 * plan.
 */
final class RunRetrier {
  // A dispatcher releases its lease a moment after it has recorded the end of its run.
  private static final Duration LEASE_RELEASE_TIMEOUT = Duration.ofSeconds(5);
  private static final String FLAGS_ADVICE =
      "A retry keeps the run's flags. Submit again, which reuses cached results, or retry with"
          + " --same-code.";

  private static final String CHANGED_FILE =
      "%s has changed since this run was submitted, and a retry keeps the run's settings. To change"
          + " one, retry with --set or --profile, or submit again, which reuses cached results.";

  private final Resubmission request;
  private final SettingsLayers layers;
  private final RunFolder folder;
  private final HostEnvironment host;

  private RunRetrier(Resubmission request, SettingsLayers layers) {
    this.request = request;
    this.layers = layers;
    this.folder = request.run().folder();
    this.host = request.run().host();
  }

  static Dispatch begin(Resubmission request, SettingsLayers layers) {
    return new RunRetrier(request, layers).dispatch();
  }

  private Dispatch dispatch() {
    if (layers
        .overrideSettings()
        .find(SettingKeys.RUN_DIR)
        .filter(chosen -> !Path.of(chosen).equals(folder.runDir()))
        .isPresent()) {
      throw new FlowException("a retry cannot change the run directory. Submit again instead.");
    }
    if (layers.commandLineKeys().contains(SettingKeys.WORKFLOW.name())) {
      throw new FlowException("a retry cannot change the workflow. Submit the other one instead.");
    }
    requireNoOtherCopyInTheWay();
    Lease lease = acquireLease();
    try (Rollback rollback = new Rollback(lease::close)) {
      Plan stored = RunReader.read(folder).plan();
      stored.flags().values().forEach(Plan.Argument::requireIntact);
      RunRelocation relocation = RunRelocation.of(folder, stored);
      Plan earlier = relocation.plan();
      Optional<Program> program = request.programRestrictedLike(earlier.code());
      Plan plan = retryPlan(earlier, program);
      new IneffectiveOptions(plan.settings(), plan.graph())
          .warnings(layers.commandLineKeys())
          .forEach(host.warnings());
      warnOfChangedSettingsFiles(earlier.created());
      PlanFactory.checkAlertsAndTracking(plan, host);
      RunExecutors.check(plan, host);
      if (!Files.isDirectory(plan.workingDir())) {
        throw new FlowException(
            "the folder that the run was submitted from is gone, and its tasks run there. Make %s again."
                .formatted(plan.workingDir()));
      }
      Plan prepared =
          PlanSoftwareResolver.of(
              plan,
              folder,
              program
                  .map(Program::libraries)
                  .orElseGet(() -> PlanSoftwareResolver.librariesOf(earlier)),
              false,
              host);
      if (relocation.hasMoved()) {
        recordMove(relocation);
      }
      List<Path> newCode =
          program.map(Program::fullClassPath).orElseGet(RunRetrier::flowJarsUnlessBundled);
      Plan complete = PlanFactory.withSnapshot(prepared, newCode, folder);
      program.ifPresent(
          rebuilt -> rebuilt.sources().record(rebuilt.workflow(), folder, host.environment()));
      return rollback.commit(Dispatch.begin(folder, complete, lease, host));
    }
  }

  private void requireNoOtherCopyInTheWay() {
    RunRelocation relocation = RunRelocation.of(folder);
    relocation.original().ifPresent(CopiedRunCheck::requireEnded);
    new RunCatalog(layers.settings(), host)
        .otherCopyOf(folder)
        .ifPresent(CopiedRunCheck::requireEnded);
    CopiedRunCheck.requireNotInCopiedProject(host.workingDir(), folder, relocation.plan());
  }

  /** Saves what only the old plan knows, before the new one replaces it. */
  private void recordMove(RunRelocation relocation) {
    RunLocationHistory.recordMove(folder);
    RunDirWrites.readFrom(folder)
        .ifPresent(writes -> writes.withFileNames(relocation::forward).saveIn(folder));
  }

  /**
   * Returns Flow's own jars. Stored code is retried on this release of Flow, so that workers use
   * the same formats as their dispatcher. Returns none if Flow's jar also contains workflows,
   * because those would replace the stored ones.
   */
  private static List<Path> flowJarsUnlessBundled() {
    List<Path> flow = Program.flowClassPath();
    return Program.workflowsIn(flow.get(0)).isEmpty() ? flow : List.of();
  }

  /**
   * Warns about settings files that changed after the submit. A user who has corrected one expects
   * the retry to read it, but a retry keeps the run's settings.
   */
  private void warnOfChangedSettingsFiles(Instant submitted) {
    if (layers.overrides().isEmpty()) {
      layers.files().stream()
          .filter(file -> file.toFile().lastModified() > submitted.toEpochMilli())
          .map(CHANGED_FILE::formatted)
          .forEach(host.warnings());
    }
  }

  private Lease acquireLease() {
    long start = System.nanoTime();
    Optional<Lease> lease = Lease.acquire(folder);
    while (lease.isEmpty()
        && RunReader.read(folder).state() != RunState.RUNNING
        && System.nanoTime() - start < LEASE_RELEASE_TIMEOUT.toNanos()) {
      RunCanceller.pause();
      lease = Lease.acquire(folder);
    }
    return lease.orElseThrow(
        () ->
            new FlowException(
                "%s is still running. Wait for it with flow status %2$s --wait, or stop it with flow cancel %2$s."
                    .formatted(folder.id(), request.run().reference())));
  }

  private Plan retryPlan(Plan earlier, Optional<Program> program) {
    Graph graph = program.map(rebuilt -> rebuilt.definition().graph()).orElse(earlier.graph());
    Settings settings = earlier.settings().with(layers.overrideSettings().texts());
    if (!Files.exists(host.manifestPath(settings))) {
      // The run may have come from another machine.
      settings =
          settings.with(
              Map.of(
                  SettingKeys.STORE_PATH.name(), host.manifestPath(layers.settings()).toString()));
    }
    SettingsLayers.check(
        layers.overrides().values(),
        settings,
        program.map(rebuilt -> rebuilt.workflow().graph()).orElse(graph));
    return new Plan(
        earlier.created(),
        graph,
        program.map(Program::code).orElse(earlier.code()),
        retryFlags(earlier, program),
        settings,
        earlier.workingDir(),
        new Plan.Policy(
            earlier.policy().failFast(),
            earlier.policy().forced(),
            request.verify(),
            excludedTasks(graph),
            earlier.policy().forcedCalls(),
            retriedCalls(graph)));
  }

  /**
   * Returns the flag values for the retry. They are parsed again if there is new code, or if a flag
   * names a sheet, which may have been corrected.
   */
  private Map<String, Plan.Argument> retryFlags(Plan earlier, Optional<Program> program) {
    if (program.isEmpty() && earlier.flags().values().stream().noneMatch(Plan.Argument::isSheet)) {
      return earlier.flags();
    }
    Map<String, FlagInput> given = new HashMap<>();
    earlier.flags().forEach((name, argument) -> given.put(name, argument.given()));
    Definition definition =
        program.orElseGet(() -> Program.loadFromSnapshot(earlier.code(), folder)).definition();
    return FlagArgumentReader.read(
        definition, given, earlier.workingDir(), FLAGS_ADVICE, host.warnings());
  }

  private List<String> retriedCalls(Graph graph) {
    if (request.tasks().stream().allMatch(text -> TaskOrCallsName.parse(text).call().isEmpty())) {
      return List.of();
    }
    try (RunReader reader = RunReader.open(folder)) {
      RetrySelectorResolver calls = new RetrySelectorResolver(reader, new GraphLabels(graph));
      return request.tasks().stream()
          .flatMap(text -> calls.spellOut(text).stream())
          .distinct()
          .sorted()
          .toList();
    }
  }

  /** The tasks that the retry leaves out. */
  private List<String> excludedTasks(Graph graph) {
    if (request.tasks().isEmpty()) {
      return List.of();
    }
    GraphLabels labels = new GraphLabels(graph);
    Set<String> chosen = new HashSet<>();
    for (String text : request.tasks()) {
      TaskOrCallsName reference = TaskOrCallsName.parse(text);
      chosen.addAll(
          reference.call().isPresent()
              ? reference.resolve(labels).keySet()
              : Set.of(TaskLookup.require(graph, text).name()));
    }
    GraphTraversal traversal = new GraphTraversal(graph);
    Set<String> callers = traversal.withCallers(chosen);
    Set<String> scope = traversal.withAncestors(callers);
    scope.addAll(traversal.withDescendants(callers));
    traversal.transitiveCallees(scope).forEach(callee -> scope.add(callee.name()));
    return graph.tasks().stream().map(Task::name).filter(task -> !scope.contains(task)).toList();
  }
}
