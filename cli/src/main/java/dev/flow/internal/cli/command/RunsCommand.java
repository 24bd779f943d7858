package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.DurationArguments;
import dev.flow.internal.cli.view.HumanFormat;
import dev.flow.internal.cli.view.StatusJson;
import dev.flow.internal.cli.view.StatusText;
import dev.flow.run.Flow;
import dev.flow.run.RunStatus;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "runs", description = "List runs, newest first.")
final class RunsCommand extends SubcommandBase {
  private static final int DEFAULT_COUNT = 20;
  private static final String TIME_FORMATS_HELP = "a date, a date and time, or an age such as 2d.";

  @Option(
      names = "--last",
      paramLabel = "N",
      description = "Show this many. Default: " + DEFAULT_COUNT + ".")
  @Nullable Integer last;

  @Option(names = "--all", description = "Show all.")
  boolean all;

  @Option(
      names = "--status",
      paramLabel = "STATE",
      split = ",",
      description = "Only runs in this state, such as failed.")
  Set<RunState> states = EnumSet.noneOf(RunState.class);

  @Option(
      names = "--since",
      paramLabel = "WHEN",
      description = "Only runs submitted since " + TIME_FORMATS_HELP)
  @Nullable String since;

  @Option(
      names = "--until",
      paramLabel = "WHEN",
      description = "Only runs submitted up to " + TIME_FORMATS_HELP)
  @Nullable String until;

  @Option(names = "--json", description = "Print a JSON array.")
  boolean json;

  @Option(
      names = "--reindex",
      paramLabel = "DIR",
      description = "First put the runs of this run directory, and their results, in the manifest.")
  List<Path> reindexed = new ArrayList<>();

  RunsCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    if (last != null && (all || last < 1)) {
      throw new FlowException(
          "--last takes a number of at least 1, and cannot be combined with --all.");
    }
    Instant from = since == null ? Instant.MIN : parseInstant("--since", since, LocalTime.MIN);
    Instant to = until == null ? Instant.MAX : parseInstant("--until", until, LocalTime.MAX);
    Flow flow = settings.openCatalog();
    reindexed.forEach(
        dir ->
            terminal.printMessage(
                "Indexed %s from %s.".formatted(HumanFormat.count(flow.reindex(dir), "run"), dir)));
    List<RunStatus> runs =
        flow.runs().stream()
            .filter(run -> states.isEmpty() || states.contains(run.state()))
            .filter(run -> !run.created().isBefore(from) && !run.created().isAfter(to))
            .limit(all ? Long.MAX_VALUE : Objects.requireNonNullElse(last, DEFAULT_COUNT))
            .toList();
    if (json) {
      terminal.print(StatusJson.ofAll(runs));
    } else if (runs.isEmpty()) {
      terminal.printMessage("No runs.");
    } else {
      terminal.print(StatusText.ofAll(runs));
    }
    return ExitStatus.SUCCESS;
  }

  private static Instant parseInstant(String flag, String text, LocalTime timeOfDay) {
    ZoneId zone = ZoneId.systemDefault();
    String iso = text.strip().replace(' ', 'T');
    List<Supplier<Instant>> parsers =
        List.of(
            () -> LocalDate.parse(iso).atTime(timeOfDay).atZone(zone).toInstant(),
            () -> LocalDateTime.parse(iso).atZone(zone).toInstant(),
            () -> OffsetDateTime.parse(iso).toInstant(),
            () -> Instant.now().minus(DurationArguments.parse(text)));
    for (Supplier<Instant> parser : parsers) {
      try {
        return parser.get();
      } catch (DateTimeParseException | FlowException wrongFormat) {
        // Try the next format.
      }
    }
    throw new FlowException(
        "%s: \"%s\" is not a moment. Write one such as 2025-01-31, 2025-01-31T09:30 or 2d."
            .formatted(flag, text));
  }
}
