package dev.flow.internal.submit;

import java.util.ArrayDeque;
import java.util.Deque;

/** Runs undo steps in reverse order when closed, unless {@link #keep} was called first. */
public final class Rollback implements AutoCloseable {
  private final Deque<Runnable> steps = new ArrayDeque<>();

  public Rollback(Runnable first) {
    steps.push(first);
  }

  public void add(Runnable step) {
    steps.push(step);
  }

  /** Discards the undo steps, because the work has succeeded, and returns {@code result}. */
  public <T> T keep(T result) {
    steps.clear();
    return result;
  }

  @Override
  public void close() {
    steps.forEach(Runnable::run);
  }
}
