package dev.flow.internal.software;

import dev.flow.internal.process.OptionalProgramQuery;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.process.SearchPath;
import dev.flow.internal.store.Plan;
import dev.flow.internal.text.DebugLog;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Finds the {@code PATH} that a task's commands would have on this host. Each distinct setup runs
 * once.
 */
final class SearchPathProbe {
  // Lets a setup skip what is slow, or only for a node.
  private static final String MARKER_VARIABLE = "FLOW_CHECKING_SOFTWARE";
  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  private final Plan plan;
  private final Map<String, String> environment;
  private final Map<String, Optional<String>> byScript = new HashMap<>();

  SearchPathProbe(Plan plan, Map<String, String> environment) {
    this.plan = plan;
    this.environment = environment;
  }

  /** Empty if the setup fails here, as with a module that only the nodes have. */
  Optional<String> pathOf(Task task) {
    return outputOf(task).flatMap(output -> output.lines().findFirst());
  }

  /** The value of {@code LOADEDMODULES} after the setup; empty text if that is not known. */
  String modulesOf(Task task) {
    return outputOf(task).flatMap(output -> output.lines().skip(1).findFirst()).orElse("");
  }

  private Optional<String> outputOf(Task task) {
    Map<String, String> env = plan.settings().optionsOf(task).resources().env();
    CommandSetupScripts setup = CommandSetupScripts.of(plan, task);
    if (setup.workerLines().isEmpty() && setup.script().isEmpty() && !env.containsKey("PATH")) {
      return Optional.ofNullable(environment.get("PATH"));
    }
    return byScript.computeIfAbsent(setup.workerScript(env) + setup.script(), this::run);
  }

  private Optional<String> run(String script) {
    ProcessBuilder bash =
        ProcessBuilders.builder(
                List.of(
                    SearchPath.bash(),
                    "-c",
                    script + "printf '%s\\n' \"$PATH\" \"${LOADEDMODULES-}\""),
                environment)
            .directory(plan.workingDir().toFile());
    bash.environment().put(MARKER_VARIABLE, "1");
    Optional<String> path = OptionalProgramQuery.of(bash, TIMEOUT);
    DebugLog.log(
        "the PATH after a task's setup on this host: %s",
        path.orElse("unknown, since the setup fails"));
    return path;
  }
}
