package dev.flow.internal.submit;

import java.util.ArrayDeque;
import java.util.Deque;

/** Runs undo steps in reverse order when closed, unless {@link #commit} was called first. */
public final class Rollback implements AutoCloseable {
  private final Deque<Runnable> undoSteps = new ArrayDeque<>();

  public Rollback(Runnable first) {
    undoSteps.push(first);
  }

  public void add(Runnable step) {
    undoSteps.push(step);
  }

  /** Discards the undo steps, because the work has succeeded, and returns {@code result}. */
  public <T> T commit(T result) {
    undoSteps.clear();
    return result;
  }

  @Override
  public void close() {
    undoSteps.forEach(Runnable::run);
  }
}
