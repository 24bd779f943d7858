package dev.flow;

/** Flow cannot do what was asked. The message names the cause and the next step. */
public class FlowException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Takes a message that is fit to show to a user as it is. */
  public FlowException(String message) {
    super(message);
  }

  /** Takes a message that is fit to show to a user as it is, and what led to it. */
  public FlowException(String message, Throwable cause) {
    super(message, cause);
  }
}
