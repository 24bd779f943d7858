package dev.flow;

/** Thrown when a command that {@link Context#shell} runs ends with a status other than 0. */
public final class ShellException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int exitStatus;

  /** Describes a failed command by its text, its status and the end of its standard error. */
  public ShellException(String command, int exitStatus, String stderr) {
    super(
        "command ended with exit status %d: %s%s"
            .formatted(exitStatus, command, stderr.isBlank() ? "" : "\n" + stderr.stripTrailing()));
    this.exitStatus = exitStatus;
  }

  /** The status that bash reported. */
  public int exitStatus() {
    return exitStatus;
  }
}
