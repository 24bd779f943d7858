package dev.flow.cli;

import static dev.flow.internal.cli.view.CommandStreams.Device.FILE;
import static dev.flow.internal.cli.view.CommandStreams.Device.PIPE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.command.RootCommand;
import dev.flow.internal.cli.view.CommandStreams;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;

/** Runs the real command in this JVM, since starting a JVM is most of a short command's time. */
final class InProcessCommand {
  private InProcessCommand() {}

  static CommandResult run(
      Path workingDir, Map<String, String> environment, Duration timeout, String... arguments) {
    SharedClassDataArchives.useForWorkersOfThisJvm();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    CommandStreams streams =
        new CommandStreams(InputStream.nullInputStream(), PIPE, out, FILE, err, FILE);
    CommandContext context = CommandContext.of(workingDir, Map.copyOf(environment), streams);
    try {
      int status =
          assertTimeoutPreemptively(
              timeout, () -> RootCommand.run(context, arguments), () -> err.toString(UTF_8));
      return new CommandResult(status, out.toString(UTF_8), err.toString(UTF_8));
    } finally {
      // Otherwise a stuck command would keep this JVM from exiting.
      context.interruptHandler().commandFinished(ExitStatus.RUN_FAILED);
    }
  }
}
