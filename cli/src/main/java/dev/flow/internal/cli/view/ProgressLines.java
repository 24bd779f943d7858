package dev.flow.internal.cli.view;

import dev.flow.State;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;

/**
 * Shows progress as plain lines: one whenever a task changes state, and periodic ones while its
 * counts or metrics change.
 */
final class ProgressLines implements ProgressDisplay {
  private static final Duration MIN_UPDATE_INTERVAL = Duration.ofSeconds(10);

  private final Terminal terminal;
  private final Map<String, PrintedStatus> lastPrinted = new HashMap<>();

  private record PrintedStatus(TaskStatus task, Instant at) {}

  ProgressLines(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public void show(RunStatus status) {
    Instant now = Instant.now();
    for (TaskStatus task : status.tasks()) {
      PrintedStatus last = lastPrinted.get(task.name());
      boolean due =
          last == null
              ? task.state() != State.WAITING
              : last.task().state() != task.state()
                  || (!last.task().equals(task)
                      && now.isAfter(last.at().plus(MIN_UPDATE_INTERVAL)));
      if (due) {
        lastPrinted.put(task.name(), new PrintedStatus(task, now));
        terminal.printMessage(
            "%s: %s %s  %s"
                .formatted(
                    task.name(),
                    HumanFormat.state(task),
                    HumanFormat.callCounts(task),
                    TelemetryView.firstRunningCall(task)));
      }
    }
  }
}
