package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.text.Warnings;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.nio.file.Files;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Formats a run's status as text, in sections. A section with no content is the empty string. */
public final class StatusText {
  private static final int DEFAULT_MAX_FAILURES = 3;
  private static final int MAX_PREVIEW_LENGTH = 600;

  private final Run run;
  private final RunStatus status;
  private final Graph graph;

  public StatusText(Run run, RunStatus status) {
    this.run = run;
    this.status = status;
    this.graph = run.graph();
  }

  public static String ofAll(List<RunStatus> runs) {
    TextTable table = new TextTable("");
    table.row("RUN", "STATE", "SUBMITTED", "TASKS", "RUN DIRECTORY");
    for (RunStatus run : runs) {
      long done = run.tasks().stream().filter(task -> task.state() == State.SUCCEEDED).count();
      table.row(
          run.run(),
          run.state().name(),
          HumanFormat.dateTime(run.created()),
          done + "/" + run.tasks().stream().filter(task -> task.offReason().isEmpty()).count(),
          run.runDir().toString());
    }
    return table.toString();
  }

  public String overview() {
    TextTable table = new TextTable("  ");
    status
        .tasks()
        .forEach(
            task -> table.row(task.name(), HumanFormat.state(task), HumanFormat.callCounts(task)));
    return "%s %s in %s\n%s".formatted(status.run(), status.state(), status.runDir(), table);
  }

  /** How many elements each {@code where} has left out. */
  public String leftOut() {
    TextTable table = new TextTable("  ");
    for (TaskStatus task : status.tasks()) {
      Task node = graph.task(task.name());
      for (Input input : node.inputs()) {
        Integer elements = task.leftOut().get(input.parameter());
        if (elements != null) {
          table.row(
              task.name(),
              input.parameter() + " where " + DisplayGraph.filterOf(node, input).orElse(""),
              HumanFormat.count(elements, "element"));
        }
      }
    }
    return section("Left out", table);
  }

  /** Why calls were executed. */
  public String reasons() {
    TextTable table = new TextTable("  ");
    status
        .tasks()
        .forEach(
            task ->
                task.reasons()
                    .forEach(
                        (reason, calls) -> table.row(HumanFormat.count(calls, "call"), reason)));
    return section("Why calls were executed", table);
  }

  /** The progress and the last metrics of a few calls of each task. */
  public String progressAndMetrics() {
    TextTable table = new TextTable("  ");
    for (TaskStatus task : status.tasks()) {
      Task node = graph.task(task.name());
      task.latest()
          .forEach(
              latest ->
                  table.row(
                      HumanFormat.callName(node, latest.labels()), TelemetryView.text(latest)));
    }
    return section("Progress and metrics", table);
  }

  /** The call counts of each named group of calls. */
  public String groups() {
    TextTable table = new TextTable("  ");
    for (TaskStatus task : status.tasks()) {
      task.groups()
          .forEach(group -> table.row(group.name(), task.name(), HumanFormat.callCounts(group)));
    }
    return section("Groups", table);
  }

  public String childRuns() {
    TextTable table = new TextTable("  ");
    run.children().stream()
        .map(Run::status)
        .sorted(Comparator.comparing(RunStatus::created))
        .forEach(child -> table.row(child.run(), child.state().name()));
    return section("Child runs", table);
  }

  /**
   * The run's warnings. Empty while the run is running, when they appear among the dispatcher's
   * messages instead.
   */
  public String warnings() {
    return status.state() == RunState.RUNNING
        ? ""
        : run.warnings().stream()
            .map(warning -> "\n" + Warnings.format(warning) + "\n")
            .collect(joining());
  }

  public String questions() {
    List<RunQuestion> open = status.state().isUnfinished() ? RunQuestion.listOpen(run) : List.of();
    return open.isEmpty() ? "" : "\nOpen questions:\n" + RunQuestion.text(open);
  }

  public String results() {
    TextTable table = new TextTable("  ");
    finalResultPreviews().forEach((task, value) -> table.row(task + " = " + value));
    return section("Results", table)
        + run.publishDir()
            .filter(Files::isDirectory)
            .map("\nPublished files are in %s\n"::formatted)
            .orElse("");
  }

  /** Previews of the results that no other task consumes, by task name. */
  public Map<String, String> finalResultPreviews() {
    Map<String, String> values = new LinkedHashMap<>();
    for (TaskStatus task : status.tasks()) {
      Task node = graph.task(task.name());
      if (task.state() == State.SUCCEEDED
          && isFinal(node, graph)
          && !node.returns().equals("void")) {
        values.put(task.name(), run.preview(task.name(), MAX_PREVIEW_LENGTH));
      }
    }
    return values;
  }

  /** The first few failures of each task. */
  public String firstFailures() {
    return failedTasks().map(this::firstFailures).collect(joining());
  }

  /** Every failure, each in full. */
  public String allFailures() {
    return failedTasks()
        .map(TaskStatus::name)
        .map(
            task ->
                FailureText.inFull(run.failures(task, Integer.MAX_VALUE), graph.task(task), run))
        .collect(joining());
  }

  private Stream<TaskStatus> failedTasks() {
    return status.tasks().stream()
        .filter(task -> task.failed() > 0 || task.state() == State.FAILED);
  }

  private String firstFailures(TaskStatus task) {
    Task node = graph.task(task.name());
    if (task.state() == State.SUCCEEDED && node.isOnDemand()) {
      return "\n%s has %s that its callers have dealt with. See: flow status %s --errors\n"
          .formatted(task.name(), HumanFormat.count(task.failed(), "failure"), run.reference());
    }
    String first = FailureText.grouped(run.failures(task.name(), DEFAULT_MAX_FAILURES), node, run);
    int more = task.failed() - DEFAULT_MAX_FAILURES;
    return more <= 0
        ? first
        : first
            + "\n%s has %s. See them with: flow status %s --errors\n"
                .formatted(task.name(), HumanFormat.count(more, "more failure"), run.reference());
  }

  public String nextStep() {
    String retry = "flow retry " + run.reference() + "\n";
    return switch (status.state()) {
      case SUCCEEDED -> "";
      case RUNNING ->
          Stream.concat(
                  Stream.of(run.dispatcherMessages()),
                  run
                      .awaitedDispatcher()
                      .map("No dispatcher is running now. %s."::formatted)
                      .stream())
              .filter(text -> !text.isEmpty())
              .map("\n%s\n"::formatted)
              .collect(joining());
      case FAILED -> "\nOnce the cause is removed, go on with: " + retry;
      case CANCELLED -> "\nGo on with: " + retry;
      case STALLED ->
          "\n"
              + (run.dispatcherMessages()
                      + "\nNothing is dispatching this run. Finished calls are kept. Go on with: ")
                  .stripLeading()
              + retry;
    };
  }

  private static String section(String heading, TextTable table) {
    return table.lines().isEmpty() ? "" : "\n" + heading + ":\n" + table;
  }

  /** Whether no other task consumes the task's result. */
  private static boolean isFinal(Task task, Graph graph) {
    return !task.isOnDemand()
        && graph.tasks().stream().noneMatch(other -> other.sources().contains(task.name()));
  }
}
