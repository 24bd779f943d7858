package dev.flow.internal.worker;

import dev.flow.Context;
import dev.flow.internal.settings.Container;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** Runs an attempt's shell commands, in its container and with its tracking variables. */
record TaskShell(Attempt attempt, Arguments arguments, WorkerScope scope, Context context) {
  void run(ShellCommand command, OutputStream output) {
    Optional<Wandb> wandb =
        scope
            .assignment()
            .tracking()
            .map(
                tracking -> new Wandb(tracking, scope.folder().id(), attempt, scope.seat().rank()));
    wandb.flatMap(Wandb::link).ifPresent(url -> context.link(Wandb.LINK, url));
    Enclosure enclosure =
        attempt
            .setup()
            .container()
            .map(container -> enclose(command, container))
            .orElse(Enclosure.HOST);
    Shell.run(
        command,
        wandb.map(Wandb::variables).map(enclosure::with).orElse(enclosure),
        output,
        scope.assignment().killWait());
  }

  private Enclosure enclose(ShellCommand command, Container container) {
    List<Path> paths =
        Stream.of(
                Stream.of(scope.folder().runDir()),
                arguments.paths(attempt),
                command.paths().stream())
            .flatMap(Function.identity())
            .toList();
    List<String> variables =
        Stream.concat(
                attempt.resources().env().keySet().stream(), scope.seat().variables().stream())
            .toList();
    return new Containers(container, attempt.resources(), System.getenv())
        .enclose(paths, variables);
  }
}
