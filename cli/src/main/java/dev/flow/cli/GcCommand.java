package dev.flow.cli;

import dev.flow.internal.cli.source.Workflows;
import dev.flow.internal.cli.view.Terminal;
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

  @Override
  public Integer call() {
    Flow flow = settings.openCatalog();
    Duration unchanged = Spans.parse(age);
    Cleanup cleanup = flow.gc(unchanged, dryRun);
    if (!dryRun) {
      new Workflows(flow.cacheFolder()).forgetBuilds(unchanged);
    }
    cleanup.runs().forEach(Terminal::print);
    cleanup.spared().forEach((run, why) -> Terminal.say("Keeping %s: %s.".formatted(run, why)));
    Terminal.say(
        "%s %s, with %s of databases and logs."
            .formatted(
                dryRun ? "Would remove" : "Removed",
                Words.count(cleanup.runs().size(), "run"),
                Words.bytes(cleanup.bytes())));
    return ExitStatus.SUCCESS;
  }
}
