package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.model.ExternalRequest;
import dev.flow.internal.request.RunRequest;
import dev.flow.internal.runtime.HostEnvironment;
import dev.flow.internal.runtime.RunExecutors;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.file.SettingValue;
import dev.flow.internal.settings.file.SettingsLayers;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.code.SqliteLibrary;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ExternalInbox;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.submit.WorkflowSources;
import dev.flow.internal.value.Digest;
import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The main class that starts or retries a child run for its parent's dispatcher. It prints errors
 * and warnings to standard output.
 */
final class ChildRunMain {
  private ChildRunMain() {}

  /**
   * Starts or retries a child run. The arguments are the parent run's folder and the id of the
   * child run's request.
   */
  public static void main(String[] args) {
    RunFolder parent = RunFolder.at(Path.of(args[0])).orElseThrow();
    Digest id = Digest.parse(args[1]);
    PrintStream out = new PrintStream(System.out, true, UTF_8);
    HostEnvironment host = HostEnvironment.ofThisProcess(out::println);
    try {
      SqliteLibrary.setFallbackFolder(parent.code());
      RunRequest request =
          ((ExternalRequest.StartRun) new ExternalInbox(parent).requestOf(id).orElseThrow()).run();
      Plan parentPlan = RunReader.read(parent).plan();
      parent
          .childRun(id)
          .ifPresentOrElse(
              child -> retry(child, request, parentPlan, host),
              () -> start(request, parentPlan, parent.childRunDir(id), host));
    } catch (FlowException e) {
      out.println(e.getMessage());
      System.exit(1);
    }
  }

  private static void start(
      RunRequest request, Plan parentPlan, Path runDir, HostEnvironment host) {
    if (request.settings().containsKey(SettingKeys.RUN_DIR.name())) {
      throw new FlowException(
          "a child run lies in its parent's folder. Leave %s out."
              .formatted(SettingKeys.RUN_DIR.name()));
    }
    Program fullProgram =
        load(request, parentPlan.workingDir())
            .with(
                new WorkflowSources(
                    List.of(),
                    Optional.ofNullable(parentPlan.code().origin().get(Plan.Code.DIR_KEY))));
    request.task().ifPresent(fullProgram::task);
    Program program =
        request.alone() ? fullProgram.only(request.task().orElseThrow()) : fullProgram;
    Submission submission =
        Submission.of(program)
            .verifying(parentPlan.policy().verify())
            .failingFast(parentPlan.policy().failFast());
    if (parentPlan.policy().forced().containsAll(taskNamesIn(parentPlan.graph()))) {
      submission = submission.forcing(taskNamesIn(program.definition().graph()));
    }
    for (Map.Entry<String, List<String>> flag : request.flags().entrySet()) {
      submission = submission.with(flag.getKey(), flag.getValue());
    }
    Settings settings =
        parentPlan
            .settings()
            .forChildRun()
            .with(request.settings())
            .with(Map.of(SettingKeys.RUN_DIR.name(), runDir.toString()));
    SettingsLayers.check(
        settingValuesOf(request.settings(), "ChildRun.set").values(),
        settings,
        fullProgram.definition().graph());
    Plan plan = PlanFactory.of(submission, settings, parentPlan.workingDir(), host);
    PlanFactory.checkAlertsAndTracking(plan, host);
    RunExecutors.check(plan, host);
    RunCreator.begin(plan, program, runDir, host).detach();
  }

  /**
   * Retries a child run that has failed, stalled or was cancelled. It gets the parent's current
   * settings, which a retry of the parent may have changed.
   */
  private static void retry(
      RunFolder child, RunRequest request, Plan parentPlan, HostEnvironment host) {
    Run run = new Run(child, host, true);
    RunState state = run.status().state();
    if (state != RunState.RUNNING && state != RunState.SUCCEEDED) {
      Map<String, String> inherited = new HashMap<>(parentPlan.settings().forChildRun().texts());
      inherited.keySet().removeAll(request.settings().keySet());
      inherited.remove(SettingKeys.RUN_DIR.name());
      RunRetrier.begin(
              Resubmission.of(run).verifying(parentPlan.policy().verify()),
              new SettingsLayers(List.of(), Map.of(), settingValuesOf(inherited, "the parent run")))
          .detach();
    }
  }

  private static Map<String, SettingValue> settingValuesOf(
      Map<String, String> texts, String origin) {
    Map<String, SettingValue> settingValues = new TreeMap<>();
    texts.forEach(
        (key, text) ->
            settingValues.put(key, new SettingValue(key, text, origin, Optional.empty())));
    return settingValues;
  }

  private static List<String> taskNamesIn(Graph graph) {
    return graph.tasks().stream().map(Task::name).toList();
  }

  private static Program load(RunRequest request, Path workingDir) {
    List<Path> classPath = request.classPath().stream().map(workingDir::resolve).toList();
    List<String> all = Program.workflowsIn(classPath.get(0));
    List<String> matches =
        all.stream()
            .filter(
                name ->
                    request
                        .workflow()
                        .map(wanted -> name.equals(wanted) || name.endsWith("." + wanted))
                        .orElse(true))
            .toList();
    if (matches.size() != 1) {
      throw new FlowException(
          all.isEmpty()
              ? "%s holds no workflow. Build it with flow-processor.".formatted(classPath.get(0))
              : "%s holds %s. Name one with workflow(...)."
                  .formatted(classPath.get(0), String.join(", ", all)));
    }
    return Program.load(matches.get(0), classPath, Map.of());
  }
}
