package dev.flow.internal.cli.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.ui.HtmlReport;
import dev.flow.run.Run;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "report", description = "Write a run's page, read-only, as one HTML file.")
final class ReportCommand extends SubcommandBase {
  @Parameters(paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "Where to write it. Default: RUN_ID.html.")
  @Nullable Path output;

  ReportCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    Run run = settings.openCatalog().find(reference);
    Path file =
        context
            .workingDir()
            .resolve(Objects.requireNonNullElseGet(output, () -> Path.of(run.id() + ".html")))
            .normalize();
    Path folder = file.resolveSibling("");
    if (Files.isDirectory(file) || !Files.isDirectory(folder)) {
      throw new FlowException(
          "cannot write %s: %s. Choose another file with -o."
              .formatted(
                  file, Files.isDirectory(file) ? "it is a folder" : "its folder does not exist"));
    }
    try {
      Files.write(file, HtmlReport.of(run).getBytes(UTF_8));
    } catch (IOException e) {
      throw new FlowException(
          "cannot write %s: %s. Choose another file with -o."
              .formatted(
                  file, e instanceof AccessDeniedException ? "permission denied" : e.getMessage()),
          e);
    }
    terminal.printMessage(
        "Wrote %s. It holds arguments, results and logs, so mind who gets it.".formatted(file));
    return ExitStatus.SUCCESS;
  }
}
