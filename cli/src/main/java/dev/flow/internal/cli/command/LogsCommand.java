package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.LogLevel;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.option.TaskOrCallsArgument;
import dev.flow.internal.cli.view.HumanFormat;
import dev.flow.internal.cli.view.LogFilter;
import dev.flow.internal.cli.view.LogPrinter;
import dev.flow.run.AttemptLog;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import dev.flow.spi.Task;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "logs", description = "Print what a run's calls wrote to stdout and stderr.")
final class LogsCommand extends SubcommandBase {

  // Must be longer than a dispatcher takes to record that an attempt has ended.
  private static final Duration POLL_INTERVAL = Duration.ofMillis(500);

  @Parameters(index = "0", paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = TaskOrCallsArgument.LABEL,
      description =
          "One task, or its calls with an index, a label's value or NAME=VALUE. Default: all.")
  @Nullable String selection;

  @Option(
      names = {"-f", "--follow"},
      description = "Go on printing until the task or run stops.")
  boolean follow;

  @Option(
      names = "--attempt",
      paramLabel = "N",
      description =
          "This attempt, counted from 1. Default: the last, and those that were suspended.")
  @Nullable Integer attempt;

  @Option(
      names = "--level",
      paramLabel = "LEVEL",
      description = "Only entries of ctx.log from this level up: debug, info, warning or error.")
  @Nullable LogLevel level;

  @Option(
      names = "--where",
      paramLabel = "FIELD=VALUE",
      description = "Only entries of ctx.log with this field.")
  Map<String, String> fields = new LinkedHashMap<>();

  @Option(names = "--json", description = "Print one JSON object for each line.")
  boolean json;

  LogsCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() throws InterruptedException {
    Run run = settings.openCatalog().find(reference);
    Optional<TaskOrCallsArgument> selector =
        Optional.ofNullable(selection).map(TaskOrCallsArgument::parse);
    List<Task> tasks =
        selector
            .map(selected -> List.of(run.task(selected.task())))
            .orElseGet(() -> run.graph().tasks());
    Optional<Set<Integer>> indices = indicesOf(selector, run);
    boolean mayMatchMore =
        follow && indices.isPresent() && selector.flatMap(TaskOrCallsArgument::index).isEmpty();
    boolean isOneCall =
        indices
            .map(all -> all.size() == 1 && !mayMatchMore)
            .orElse(selector.isPresent() && !tasks.get(0).hasManyCalls());
    LogPrinter printer =
        new LogPrinter(
            terminal,
            json
                ? LogPrinter.Style.JSON
                : isOneCall ? LogPrinter.Style.PLAIN : LogPrinter.Style.WITH_HEADINGS,
            new LogFilter(Optional.ofNullable(level), fields));
    while (follow && isAnyRunning(run.status(), tasks)) {
      for (Task task : tasks) {
        forEachSelectedLog(run, task, indices, printer::printConfirmed);
      }
      Thread.sleep(POLL_INTERVAL.toMillis());
      if (mayMatchMore) {
        indices = indicesOf(selector, run);
      }
    }
    for (Task task : tasks) {
      forEachSelectedLog(run, task, indices, printer::printRemaining);
    }
    if (!printer.hasSeenAny()) {
      explainMissingLogs(run, selector, indices);
    }
    if (selector.isEmpty()) {
      terminal.printMessage(run.dispatcherMessages());
    }
    return ExitStatus.SUCCESS;
  }

  /** The selected calls; empty if all are meant. */
  private static Optional<Set<Integer>> indicesOf(Optional<TaskOrCallsArgument> selector, Run run) {
    return selector.flatMap(
        selected ->
            selected.calls().map(text -> Set.copyOf(run.calls(selected.task()).select(text))));
  }

  private static boolean isAnyRunning(RunStatus status, List<Task> tasks) {
    return status.state() == RunState.RUNNING
        && tasks.stream().anyMatch(task -> !status.task(task.name()).state().hasEnded());
  }

  private void forEachSelectedLog(
      Run run, Task task, Optional<Set<Integer>> indices, Consumer<AttemptLog> visitor) {
    AtomicReference<Optional<AttemptLog>> latest = new AtomicReference<>(Optional.empty());
    run.forEachLog(
        task.name(),
        indices.filter(all -> all.size() == 1).map(all -> all.iterator().next()),
        log -> {
          if (indices.map(all -> all.contains(log.index())).orElse(true)
              && (attempt == null || attempt == log.attempt())) {
            latest
                .getAndSet(Optional.of(log))
                .filter(
                    earlier ->
                        follow
                            || earlier.index() != log.index()
                            || earlier.state() == State.SUSPENDED)
                .ifPresent(visitor);
          }
        });
    latest.getAndSet(Optional.empty()).ifPresent(visitor);
  }

  private void explainMissingLogs(
      Run run, Optional<TaskOrCallsArgument> selector, Optional<Set<Integer>> indices) {
    Optional<TaskStatus> task = selector.map(selected -> run.status().task(selected.task()));
    Optional<String> offReason = task.flatMap(TaskStatus::offReason);
    if (offReason.isPresent()) {
      terminal.printMessage("There is no log: the task is off (%s).".formatted(offReason.get()));
      return;
    }
    selector
        .flatMap(TaskOrCallsArgument::index)
        .ifPresent(index -> requireCall(run, task.orElseThrow(), index));
    if (attempt != null) {
      throw new FlowException(
          "no attempt %d has started. Leave --attempt out to see the last one.".formatted(attempt));
    }
    if (task.isPresent() && areAllSkipped(run, task.get(), indices)) {
      terminal.printMessage(
          "There is no log: %s was skipped, because something that it needs did not succeed. See flow status %s."
              .formatted(selection, run.reference()));
      return;
    }
    terminal.printMessage(
        indices.filter(Set::isEmpty).isPresent()
            ? "There is no log: no call matches so far."
            : "There is no log: the calls have not started, or were cached and left none.");
  }

  private static boolean areAllSkipped(Run run, TaskStatus task, Optional<Set<Integer>> indices) {
    if (indices.isEmpty()) {
      return task.state() == State.SKIPPED && task.succeeded() == 0;
    }
    Set<Integer> others = new HashSet<>(indices.get());
    if (others.isEmpty() || others.size() > task.skipped()) {
      return false;
    }
    run.calls(task.name())
        .forEach(
            call -> {
              if (call.state() == State.SKIPPED) {
                others.remove(call.index());
              }
            });
    return others.isEmpty();
  }

  private static void requireCall(Run run, TaskStatus task, int index) {
    if (task.state().hasEnded() && run.calls(task.name()).find(index).isEmpty()) {
      throw new FlowException(
          "%s has %s, counted from 0, and none has the index %d."
              .formatted(task.name(), HumanFormat.count(task.total(), "call"), index));
    }
  }
}
