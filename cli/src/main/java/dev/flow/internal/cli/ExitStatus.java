package dev.flow.internal.cli;

import dev.flow.RunState;

/** The exit codes of the {@code flow} command. */
public final class ExitStatus {
  public static final int SUCCESS = 0;
  public static final int RUN_FAILED = 1;
  public static final int USAGE_ERROR = 2;

  private ExitStatus() {}

  public static int of(RunState state) {
    return state == RunState.SUCCEEDED ? SUCCESS : RUN_FAILED;
  }
}
