package dev.flow.internal.software;

import dev.flow.internal.model.software.ProbedEnvironment;
import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.process.OptionalProgramQuery;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.store.Plan;
import dev.flow.internal.text.DebugLog;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Finds the {@code PATH} and the modules that a task's commands would have on this host. Each
 * distinct setup runs once, and not at all if the plan has this host's answer.
 */
public final class TaskEnvironmentProbe {
  // Lets a setup skip what is slow, or only for a node.
  private static final String MARKER_VARIABLE = "FLOW_CHECKING_SOFTWARE";
  private static final String PRINT = "printf '%s\\n' \"$PATH\" \"${LOADEDMODULES-}\"";
  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  private final Plan plan;
  private final Map<String, String> environment;
  private final String host = ProcessId.hostName();
  private final Map<String, ProbedEnvironment> byScript = new HashMap<>();

  public TaskEnvironmentProbe(Plan plan, Map<String, String> environment) {
    this.plan = plan;
    this.environment = environment;
  }

  /** The plan with the answers so far, so that its dispatcher need not run those setups again. */
  public Plan planWithAnswers() {
    if (byScript.isEmpty()) {
      return plan;
    }
    Map<String, TaskSoftware> software = new LinkedHashMap<>(plan.software());
    software.replaceAll(
        (task, planned) ->
            planned.withProbed(scriptOf(plan.graph().task(task)).map(byScript::get)));
    return plan.withSoftware(software);
  }

  ProbedEnvironment environmentOf(Task task) {
    return plan.softwareOf(task.name())
        .probed()
        .filter(probed -> probed.host().equals(host))
        .or(() -> scriptOf(task).map(script -> byScript.computeIfAbsent(script, this::run)))
        .orElseGet(
            () -> new ProbedEnvironment(host, Optional.ofNullable(environment.get("PATH")), ""));
  }

  /** Empty if nothing could change the task's {@code PATH}. */
  private Optional<String> scriptOf(Task task) {
    Map<String, String> env = plan.settings().optionsOf(task).resources().env();
    CommandSetupScripts setup = CommandSetupScripts.of(plan, task);
    return setup.workerLines().isEmpty() && setup.script().isEmpty() && !env.containsKey("PATH")
        ? Optional.empty()
        : Optional.of(setup.workerScript(env) + setup.script());
  }

  private ProbedEnvironment run(String script) {
    String output = OptionalProgramQuery.of(bash(script + PRINT), TIMEOUT).orElse("");
    Optional<String> path = output.lines().findFirst();
    DebugLog.log(
        "the PATH after a task's setup: %s", path.orElse("unknown, since the setup fails"));
    return new ProbedEnvironment(host, path, output.lines().skip(1).findFirst().orElse(""));
  }

  private ProcessBuilder bash(String script) {
    ProcessBuilder bash =
        ProcessBuilders.builder(List.of(SearchPath.bash(), "-c", script), environment);
    bash.environment().put(MARKER_VARIABLE, "1");
    return bash.directory(plan.workingDir().toFile());
  }
}
