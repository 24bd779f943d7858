package dev.flow.internal.cli.view;

import dev.flow.State;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Shows progress as one bar for each task, redrawn in place. */
final class ProgressBars implements ProgressDisplay {
  private static final int WIDTH = 20;
  // Lines that scroll out of a small window cannot be redrawn.
  private static final int MAX_TASKS = 20;

  private final Terminal terminal;

  ProgressBars(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public void show(RunStatus status) {
    Set<TaskStatus> shown =
        status.tasks().stream()
            .sorted(Comparator.comparingInt(ProgressBars::displayPriority))
            .limit(MAX_TASKS)
            .collect(Collectors.toSet());
    TextTable table = new TextTable("  ");
    status.tasks().stream()
        .filter(shown::contains)
        .forEach(
            task ->
                table.row(
                    task.name(),
                    task.offReason().isPresent() ? "" : bar(task),
                    HumanFormat.state(task),
                    HumanFormat.callCounts(task),
                    TelemetryView.firstRunningCall(task)));
    if (status.tasks().size() > MAX_TASKS) {
      table.row("and " + HumanFormat.count(status.tasks().size() - MAX_TASKS, "more task"));
    }
    terminal.redrawProgress(table.lines());
  }

  @Override
  public void close() {
    terminal.redrawProgress(List.of());
  }

  private static int displayPriority(TaskStatus task) {
    return switch (task.state()) {
      case RUNNING, QUEUED, SUSPENDED, FAILED -> 0;
      case WAITING -> 1;
      case SUCCEEDED, CANCELLED, SKIPPED -> 2;
    };
  }

  private static String bar(TaskStatus task) {
    int done =
        task.total() == 0 && task.state() == State.SUCCEEDED
            ? WIDTH
            : cells(task.succeeded(), task);
    int failed =
        Math.min(WIDTH - done, task.failed() == 0 ? 0 : Math.max(1, cells(task.failed(), task)));
    return "█".repeat(done) + "×".repeat(failed) + "░".repeat(WIDTH - done - failed);
  }

  private static int cells(int calls, TaskStatus task) {
    return (int) ((long) calls * WIDTH / Math.max(1, task.total()));
  }
}
