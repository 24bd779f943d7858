package dev.flow.cli;

import dev.flow.internal.cli.view.Words;
import dev.flow.run.Cleanup;
import dev.flow.run.Flow;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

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

  GcCommand(Invocation invocation) {
    super(invocation);
  }

  @Override
  public Integer call() {
    Flow flow = settings.openCatalog();
    Duration unchanged = Spans.parse(age);
    Cleanup cleanup = flow.gc(unchanged, dryRun);
    if (!dryRun) {
      invocation.workflows(flow).forgetBuilds(unchanged);
    }
    cleanup.runs().forEach(terminal::print);
    cleanup.spared().forEach((run, why) -> terminal.say("Keeping %s: %s.".formatted(run, why)));
    terminal.say(
        "%s %s, with %s of databases and logs."
            .formatted(
                dryRun ? "Would remove" : "Removed",
                Words.count(cleanup.runs().size(), "run"),
                Words.bytes(cleanup.bytes())));
    return ExitStatus.SUCCESS;
  }
}
