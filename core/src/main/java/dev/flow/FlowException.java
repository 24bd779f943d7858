package dev.flow;

/** Thrown when Flow cannot do what was asked. The message gives the cause and the next step. */
public class FlowException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Creates an exception whose message can be shown to a user unchanged. */
  public FlowException(String message) {
    super(message);
  }

  /** Creates an exception with a cause, and a message that can be shown to a user unchanged. */
  public FlowException(String message, Throwable cause) {
    super(message, cause);
  }
}
