package dev.flow.internal.worker.shell;

import dev.flow.Context;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.worker.CallArguments;
import dev.flow.internal.worker.WorkerContext;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Runs an attempt's shell commands, in the task's container and with its Weights &amp; Biases
 * variables, if it has them.
 *
 * @param scratchDir the attempt's scratch folder, if the task has asked for it
 */
public record TaskShell(
    Attempt attempt,
    CallArguments arguments,
    WorkerContext workerContext,
    Context context,
    Optional<Path> scratchDir) {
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
    ShellRunner.run(
        command,
        wandb
            .map(WandbRun::variables)
            .map(shellEnvironment::withVariables)
            .orElse(shellEnvironment),
        output,
        workerContext.config().killWait());
  }

  private ShellEnvironment containerEnvironment(ShellCommand command, ContainerSettings container) {
    List<Path> paths =
        Stream.of(
                Stream.of(workerContext.folder().runDir()),
                arguments.paths(attempt),
                command.paths().stream())
            .flatMap(Function.identity())
            .toList();
    List<String> variables =
        Stream.concat(
                attempt.resources().env().keySet().stream(),
                workerContext.rankPosition().variableNames().stream())
            .toList();
    return new ContainerCommand(container, attempt.resources(), System.getenv())
        .toShellEnvironment(paths, scratchDir, variables);
  }
}
