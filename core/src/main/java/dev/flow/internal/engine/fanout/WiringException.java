package dev.flow.internal.engine.fanout;

/**
 * Thrown when a task's inputs cannot be turned into calls. It fails that task, not the dispatcher.
 */
public final class WiringException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public WiringException(String message) {
    super(message);
  }
}
