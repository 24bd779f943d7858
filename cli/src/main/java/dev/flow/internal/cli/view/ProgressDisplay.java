package dev.flow.internal.cli.view;

import dev.flow.run.RunStatus;

/** Shows the progress of a run. */
public interface ProgressDisplay extends AutoCloseable {
  ProgressDisplay NONE = status -> {};

  void show(RunStatus status);

  @Override
  default void close() {}

  /** Returns live bars if the terminal can redraw lines, and otherwise plain lines. */
  static ProgressDisplay on(Terminal terminal) {
    return terminal.canRedraw() ? new ProgressBars(terminal) : new ProgressLines(terminal);
  }
}
