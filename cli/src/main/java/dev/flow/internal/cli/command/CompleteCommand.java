package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.run.PendingCall;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "complete",
    description = "Give a pending call its result, fail it, or say that its work goes on.")
final class CompleteCommand extends SubcommandBase {
  @Parameters(paramLabel = "TOKEN", description = "What the task got from ctx.pending().")
  String token = "";

  @Option(
      names = "--value",
      paramLabel = "JSON",
      description = "The result. A text needs its double quotes.")
  @Nullable String value;

  @Option(
      names = "--error",
      paramLabel = "TEXT",
      description = "Fail the attempt with this message.")
  @Nullable String error;

  @Option(names = "--heartbeat", description = "Keep a call with a heartbeat limit alive.")
  boolean heartbeat;

  CompleteCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    if (Stream.of(value != null, error != null, heartbeat).filter(given -> given).count() != 1) {
      throw new FlowException(
          "give one of --value, --error and --heartbeat. See flow complete --help.");
    }
    PendingCall call = settings.openCatalog().pending(token);
    if (value != null) {
      call.complete(value);
      terminal.printMessage("Completed " + call + ".");
    } else if (error != null) {
      call.fail(error);
      terminal.printMessage("Failed " + call + ".");
    } else {
      call.heartbeat();
    }
    return ExitStatus.SUCCESS;
  }
}
