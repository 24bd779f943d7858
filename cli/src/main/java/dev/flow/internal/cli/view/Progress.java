package dev.flow.internal.cli.view;

import dev.flow.run.RunStatus;

/** Shows a run as it goes. */
public interface Progress extends AutoCloseable {
  Progress NONE = status -> {};

  void show(RunStatus status);

  @Override
  default void close() {}

  /** Live bars on a terminal, and plain lines anywhere else. */
  static Progress on(Terminal terminal) {
    return terminal.canRedraw() ? new ProgressBars(terminal) : new ProgressLines(terminal);
  }
}
