package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.DurationArguments;
import dev.flow.internal.cli.view.HumanFormat;
import dev.flow.run.Cleanup;
import dev.flow.run.Flow;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "gc",
    description =
        "Remove old runs' state, code snapshots and cache entries. Files that tasks made stay.")
final class GcCommand extends FlowCommand {
  @Option(
      names = "--older-than",
      paramLabel = "AGE",
      description = "How long a run must have been unchanged, such as 12h. Default: 30d.")
  String age = "30d";

  @Option(names = "--dry-run", description = "Say what would be removed, and change nothing.")
  boolean dryRun;

  @Option(names = "--yes", description = "Do not ask first, even on a terminal.")
  boolean yes;

  @Parameters(
      paramLabel = "FOLDER",
      arity = "0..1",
      description =
          "Keep to the runs in this folder, or submitted from it. Default: those of every project.")
  @Nullable Path folder;

  private boolean approved;

  GcCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    Flow flow = settings.openCatalog();
    if (folder != null && !Files.isDirectory(context.workingDir().resolve(folder))) {
      throw new FlowException(
          "%s is not a folder. Name a project's folder or a run directory.".formatted(folder));
    }
    Duration minAge = DurationArguments.parse(age);
    Cleanup cleanup = flow.gc(minAge, Optional.ofNullable(folder), this::approve);
    if (!dryRun && !approved && !cleanup.runs().isEmpty()) {
      terminal.printMessage("Nothing was removed.");
      return ExitStatus.SUCCESS;
    }
    // All projects share the build cache, so it is not pruned when gc is limited to one folder.
    if (!dryRun && folder == null) {
      context.workflowLoader(flow).pruneBuildCache(minAge);
    }
    cleanup.runs().forEach(terminal::print);
    cleanup
        .spared()
        .forEach((run, reason) -> terminal.printMessage("Keeping %s: %s.".formatted(run, reason)));
    terminal.printMessage(
        "%s %s, with %s of databases and logs."
            .formatted(
                dryRun ? "Would remove" : "Removed",
                HumanFormat.count(cleanup.runs().size(), "run"),
                HumanFormat.bytes(cleanup.bytes())));
    return ExitStatus.SUCCESS;
  }

  private boolean approve(Cleanup proposal) {
    proposal
        .runDirs()
        .forEach(
            (runDir, runs) ->
                terminal.printMessage(
                    "%s in %s".formatted(HumanFormat.count(runs, "old run"), runDir)));
    if (folder == null && proposal.runDirs().size() > 1) {
      terminal.printMessage(
          "To keep to one project, name its folder: flow gc --older-than %s .".formatted(age));
    }
    approved =
        !dryRun && (yes || terminal.confirm("Remove them, with their logs and cache entries?"));
    return approved;
  }
}
