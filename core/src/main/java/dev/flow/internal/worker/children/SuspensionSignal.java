package dev.flow.internal.worker.children;

/**
 * Unwinds the stack of a task that is being suspended. It is an {@link Error}, so that {@code catch
 * (Exception e)} does not catch it.
 */
public final class SuspensionSignal extends Error {
  private static final long serialVersionUID = 1;

  SuspensionSignal() {
    super("the task is being suspended, and will start again from its top", null, false, false);
  }
}
