package dev.flow.internal.dispatch;

/** A task's inputs cannot be made into calls. It fails that task, not the dispatcher. */
final class WiringException extends RuntimeException {
  private static final long serialVersionUID = 1;

  WiringException(String message) {
    super(message);
  }
}
