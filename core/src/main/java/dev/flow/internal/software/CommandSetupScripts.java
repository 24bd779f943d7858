package dev.flow.internal.software;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.process.SetupScript;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.settings.SecretReference;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.Plan;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * What comes before a task's commands.
 *
 * @param workerLines the lines of {@code executor.setup}, which have run before the worker started
 * @param lines the task's own {@code setup}
 * @param secretVariables the variables that any part of the run takes a secret from
 */
public record CommandSetupScripts(
    List<String> workerLines,
    List<String> lines,
    TaskSoftware software,
    List<String> secretVariables) {
  public static final CommandSetupScripts NONE =
      new CommandSetupScripts(List.of(), List.of(), TaskSoftware.none(""), List.of());

  private static final String ACTIVATE =
      """
      export CONDA_PREFIX=%s
      export CONDA_DEFAULT_ENV=$CONDA_PREFIX PATH=$CONDA_PREFIX/bin:$PATH
      [ -d "$CONDA_PREFIX/conda-meta" ] || {
        echo "%s: the conda environment $CONDA_PREFIX is not on $HOSTNAME. Set conda.dir to a folder that all nodes see." >&2
        exit %d
      }
      %sfor flow_hook in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do
        [ ! -f "$flow_hook" ] || . "$flow_hook" </dev/null >&2
      done
      """;

  public static CommandSetupScripts of(Plan plan, Task task) {
    return new CommandSetupScripts(
        plan.settings().find(SettingKeys.SETUP).orElse(List.of()),
        plan.settings().optionsOf(task).setup(),
        plan.softwareOf(task.name()),
        Stream.concat(
                plan.settings().texts().values().stream(),
                plan.graph().tasks().stream().flatMap(each -> each.options().values().stream()))
            .flatMap(text -> SecretReference.variableIn(text).stream())
            .distinct()
            .toList());
  }

  /** Bash that turns a plain shell into one like the worker's. */
  public String workerScript(Map<String, String> env) {
    return SetupScript.of(workerLines) + TaskEnvScript.exports(env);
  }

  /**
   * Bash that activates the conda environment and runs the task's setup; empty if it has neither.
   */
  public String script() {
    String variables =
        new TreeMap<>(software.condaVariables())
            .entrySet().stream()
                .map(
                    each ->
                        "export "
                            + ShellQuoting.quote(each.getKey() + "=" + each.getValue())
                            + "\n")
                .collect(joining());
    return software
            .condaPrefix()
            .map(
                prefix ->
                    ACTIVATE.formatted(
                        ShellQuoting.quote(prefix),
                        SetupScript.FAILURE_PREFIX,
                        SetupScript.FAILED,
                        variables))
            .orElse("")
        + SetupScript.failingOnExit(lines);
  }
}
