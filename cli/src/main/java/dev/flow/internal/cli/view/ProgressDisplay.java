package dev.flow.internal.cli.view;

import dev.flow.run.RunStatus;

/** Shows a run as it goes. */
public interface ProgressDisplay extends AutoCloseable {
  ProgressDisplay NONE = status -> {};

  void show(RunStatus status);

  @Override
  default void close() {}

  /** Live bars on a terminal, and plain lines anywhere else. */
  static ProgressDisplay on(Terminal terminal) {
    return terminal.canRedraw() ? new ProgressBars(terminal) : new ProgressLines(terminal);
  }
}
