package dev.flow.cli;

import dev.flow.RunState;

/** What the process ends with. */
final class ExitStatus {
  static final int SUCCESS = 0;
  static final int RUN_FAILED = 1;
  static final int WRONG_CALL = 2;

  private ExitStatus() {}

  static int of(RunState state) {
    return state == RunState.SUCCEEDED ? SUCCESS : RUN_FAILED;
  }
}
