package dev.flow.internal.worker.shell;

import dev.flow.Context;
import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.process.CommandVariables;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.software.ProgramTrace;
import dev.flow.internal.software.TaskEnvScript;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.worker.CallArguments;
import dev.flow.internal.worker.WorkerContext;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Runs an attempt's shell commands, in the task's environment and container, and with its Weights
 * &amp; Biases variables, if it has them.
 *
 * @param scratchDir the attempt's scratch folder, if the task has asked for it
 */
public record TaskShell(
    Attempt attempt,
    CallArguments arguments,
    WorkerContext workerContext,
    Context context,
    Optional<Path> scratchDir,
    AttemptCommandRecorder history) {
  public void run(String template, Object[] values, OutputStream output) {
    ShellCommand command =
        attempt.setup().inWorkDir()
            ? ShellCommand.inFolder(context.workDir(), template, values)
            : ShellCommand.of(template, values);
    Optional<WandbRun> wandb =
        workerContext
            .config()
            .tracking()
            .map(
                tracking ->
                    new WandbRun(
                        tracking,
                        workerContext.folder().id(),
                        attempt,
                        workerContext.rankPosition().rank()));
    wandb.flatMap(WandbRun::link).ifPresent(url -> context.link(WandbRun.LINK_NAME, url));
    ShellEnvironment shellEnvironment =
        attempt
            .setup()
            .container()
            .map(container -> containerEnvironment(command, container))
            .orElse(ShellEnvironment.HOST);
    ShellEnvironment complete =
        wandb
            .map(WandbRun::variables)
            .map(shellEnvironment::withVariables)
            .orElse(shellEnvironment)
            .withSetup(attempt.setup().commands().script());
    Path folder = attempt.setup().inWorkDir() ? context.workDir() : Path.of("").toAbsolutePath();
    history.addCommand(command, folder, recordOf(complete));
    if (attempt.setup().container().isPresent()) {
      runInContainer(command, complete, output, folder);
    } else {
      runTraced(command, complete, output, folder);
    }
  }

  /**
   * The image stands for its own programs. The project's scripts are mounted, and so count by
   * themselves.
   */
  private void runInContainer(
      ShellCommand command, ShellEnvironment environment, OutputStream output, Path folder) {
    Instant start = Instant.now();
    String text = command.exactText(Map.of());
    try {
      ShellRunner.run(
          command, environment, output, workerContext.config().killWait(), Optional.empty());
    } finally {
      Set<ProgramTrace.Started> named = ProgramTrace.namedByPathIn(text, folder);
      named.removeIf(
          program ->
              !program.file().startsWith(Path.of("").toAbsolutePath())
                  && !program.file().startsWith(context.workflowDir()));
      history.addPrograms(named, text, scratchDir, start);
    }
  }

  private void runTraced(
      ShellCommand command, ShellEnvironment environment, OutputStream output, Path folder) {
    Instant start = Instant.now();
    String text = command.exactText(Map.of());
    try (ProgramTrace trace = new ProgramTrace(text, folder)) {
      try {
        ShellRunner.run(
            command, environment, output, workerContext.config().killWait(), Optional.of(trace));
      } finally {
        // The task may go on after a command has failed.
        history.addPrograms(trace.programs(), text, scratchDir, start);
        history.addModules(trace.modules());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(
          "cannot close the trace of a command: " + FileOperations.reason(e), e);
    }
  }

  /** Has the task's variables as they were declared, so that it holds no secret. */
  private RecordedCommand.Environment recordOf(ShellEnvironment environment) {
    Map<String, String> declared = attempt.resources().env();
    String folders =
        "mkdir -p " + ShellQuoting.join(scratchDir.stream().map(Path::toString).toList()) + "\n";
    String host =
        "cd %s || exit\n%s%sexport PATH=%s\n"
            .formatted(
                ShellQuoting.quote(Path.of("").toAbsolutePath().toString()),
                scratchDir.isPresent() ? folders : "",
                attempt.setup().commands().workerScript(declared),
                ShellQuoting.quote(System.getenv().getOrDefault("PATH", "")));
    Map<String, String> inside = new TreeMap<>(environment.variables());
    inside.replaceAll((name, value) -> declared.getOrDefault(name, value));
    return new RecordedCommand.Environment(
        host,
        environment.prefix(),
        TaskEnvScript.exports(inside) + environment.setup(),
        attempt.setup().commands().lines());
  }

  private ShellEnvironment containerEnvironment(ShellCommand command, ContainerSettings container) {
    List<Path> paths =
        Stream.of(
                Stream.of(workerContext.folder().runDir()),
                arguments.paths(attempt),
                command.paths().stream(),
                softwarePaths())
            .flatMap(Function.identity())
            .toList();
    List<String> variables =
        Stream.concat(
                attempt.resources().env().keySet().stream(),
                workerContext.rankPosition().variableNames().stream())
            .toList();
    Map<String, String> environment = new HashMap<>(System.getenv());
    CommandVariables.restore(environment);
    return new ContainerCommand(container, attempt.resources(), environment)
        .toShellEnvironment(paths, scratchDir, variables);
  }

  private Stream<Path> softwarePaths() {
    TaskSoftware software = attempt.setup().commands().software();
    return Stream.concat(
            software.condaPrefix().stream(), software.inputFiles().stream().map(FileRef::name))
        .map(Path::of);
  }
}
