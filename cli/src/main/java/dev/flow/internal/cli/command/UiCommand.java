package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.ui.UiServer;
import dev.flow.run.Flow;
import dev.flow.run.Run;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "ui", description = "Serve a live page of your runs, to you alone, until Ctrl-C.")
final class UiCommand extends SubcommandBase {
  private static final int MAX_PORT = 65_535;

  @Parameters(
      arity = "0..1",
      paramLabel = "RUN",
      description = "The run to open with. Default: the list of runs.")
  @Nullable String reference;

  @Option(names = "--port", paramLabel = "N", description = "Default: one that is free.")
  int port;

  UiCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() throws InterruptedException {
    if (port < 0 || port > MAX_PORT) {
      throw new FlowException("%d is no port. Give one from 1024 to %d.".formatted(port, MAX_PORT));
    }
    Flow flow = settings.open();
    Optional<Run> initialRun = Optional.ofNullable(reference).map(flow::find);
    UiServer server =
        UiServer.start(
            flow,
            port,
            initialRun,
            run -> flow.prepare(RetryCommand.withCurrentSource(run, flow, context)).detach(),
            terminal::warn);
    terminal.printMessage(
        "From another machine, first open a tunnel there:\n  ssh -N -L %1$d:127.0.0.1:%1$d %2$s@%3$s\nWhoever has this URL can see, retry and cancel your runs. Ctrl-C stops the page, and no run."
            .formatted(server.port(), System.getProperty("user.name"), hostName()));
    terminal.print(server.url());
    new CountDownLatch(1).await();
    return ExitStatus.SUCCESS;
  }

  private static String hostName() {
    try {
      return InetAddress.getLocalHost().getHostName();
    } catch (UnknownHostException e) {
      return "THIS_HOST";
    }
  }
}
