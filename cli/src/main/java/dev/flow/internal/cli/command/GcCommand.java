package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.DurationArguments;
import dev.flow.internal.cli.view.DiskUsageView;
import dev.flow.internal.cli.view.HumanFormat;
import dev.flow.run.Cleanup;
import dev.flow.run.DiskUsage;
import dev.flow.run.Flow;
import dev.flow.run.WorkFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "gc",
    description =
        "Remove old runs' state, code snapshots and cache entries, or with --work free work"
            + " folders.")
final class GcCommand extends SubcommandBase {
  private static final String DEFAULT_AGE = "30d";

  @Option(
      names = "--older-than",
      paramLabel = "AGE",
      description =
          "How long a run must have been unchanged, such as 12h. Default: "
              + DEFAULT_AGE
              + ", and with --work any age.")
  @Nullable String age;

  @Option(
      names = "--work",
      description =
          "Delete the files in work folders instead. Final results stay, and so do the runs and the"
              + " cache.")
  boolean work;

  @Option(
      names = "--include-failed",
      description =
          "With --work: also delete what failed and cancelled runs would need for a retry.")
  boolean includesFailed;

  @Option(names = "--dry-run", description = "Say what would be removed, and change nothing.")
  boolean dryRun;

  @Option(names = "--yes", description = "Do not ask first, even on a terminal.")
  boolean yes;

  @Parameters(
      paramLabel = "FOLDER|RUN",
      arity = "0..1",
      description = {
        "Keep to the runs in this folder, or submitted from it. Default: those of every project.",
        "With --work: one run. Default: the runs in the current folder, or submitted from it."
      })
  @Nullable String scope;

  private boolean approved;

  GcCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    if (includesFailed && !work) {
      throw new FlowException(
          "--include-failed goes only with --work. Without that, gc removes failed runs too.");
    }
    Flow flow = settings.openCatalog();
    return work ? freeWorkFolders(flow) : removeRuns(flow);
  }

  private int freeWorkFolders(Flow flow) {
    WorkFiles files = scope == null ? flow.workFiles() : flow.workFiles(flow.find(scope));
    if (age != null) {
      files = files.olderThan(DurationArguments.parse(age));
    }
    if (includesFailed) {
      files = files.includingFailedRuns();
    }
    if (!dryRun && !yes && terminal.isInteractive()) {
      terminal.printMessage(DiskUsageView.text(files.usage()));
      if (!terminal.confirm("Delete the freeable files?")) {
        terminal.printMessage("Nothing was deleted.");
        return ExitStatus.SUCCESS;
      }
    }
    DiskUsage usage = dryRun ? files.usage() : files.free();
    terminal.printMessage(DiskUsageView.spared(usage));
    terminal.printMessage(
        "%s %s of %s in work folders."
            .formatted(
                dryRun ? "Would free" : "Freed",
                HumanFormat.bytes(usage.freeableBytes()),
                HumanFormat.bytes(usage.bytes())));
    return ExitStatus.SUCCESS;
  }

  private int removeRuns(Flow flow) {
    if (scope != null && !Files.isDirectory(context.workingDir().resolve(scope))) {
      throw new FlowException(
          "%s is not a folder. Name a project's folder or a run directory.".formatted(scope));
    }
    Duration minAge = DurationArguments.parse(ageOfOldRuns());
    Cleanup cleanup = flow.gc(minAge, Optional.ofNullable(scope).map(Path::of), this::approve);
    if (!dryRun && !approved && !cleanup.runs().isEmpty()) {
      terminal.printMessage("Nothing was removed.");
      return ExitStatus.SUCCESS;
    }
    // All projects share the build cache, so it is not pruned when gc is limited to one folder.
    if (!dryRun && scope == null) {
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
    if (scope == null && proposal.runDirs().size() > 1) {
      terminal.printMessage(
          "To keep to one project, name its folder: flow gc --older-than %s ."
              .formatted(ageOfOldRuns()));
    }
    approved =
        !dryRun && (yes || terminal.confirm("Remove them, with their logs and cache entries?"));
    return approved;
  }

  private String ageOfOldRuns() {
    return Objects.requireNonNullElse(age, DEFAULT_AGE);
  }
}
