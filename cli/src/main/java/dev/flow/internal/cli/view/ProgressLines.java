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
  private static final Duration QUIET_TIME = Duration.ofSeconds(10);

  private final Terminal terminal;
  private final Map<String, Shown> shown = new HashMap<>();

  private record Shown(TaskStatus task, Instant at) {}

  ProgressLines(Terminal terminal) {
    this.terminal = terminal;
  }

  @Override
  public void show(RunStatus status) {
    Instant now = Instant.now();
    for (TaskStatus task : status.tasks()) {
      Shown last = shown.get(task.name());
      boolean due =
          last == null
              ? task.state() != State.WAITING
              : last.task().state() != task.state()
                  || (!last.task().equals(task) && now.isAfter(last.at().plus(QUIET_TIME)));
      if (due) {
        shown.put(task.name(), new Shown(task, now));
        terminal.say(
            "%s: %s %s  %s"
                .formatted(
                    task.name(), task.state(), HumanFormat.calls(task), TelemetryText.brief(task)));
      }
    }
  }
}
