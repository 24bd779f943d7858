package dev.flow.internal.worker.children;

/**
 * Unwinds a task that is being suspended. It is an error, so that {@code catch (Exception e)} lets
 * it pass.
 */
public final class SuspensionSignal extends Error {
  private static final long serialVersionUID = 1;

  SuspensionSignal() {
    super("the task is being suspended, and will start again from its top", null, false, false);
  }
}
