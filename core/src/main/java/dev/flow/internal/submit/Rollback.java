package dev.flow.internal.submit;

import java.util.ArrayDeque;
import java.util.Deque;

/** Undoes steps, last first, unless the work that they belong to gets to its end. */
public final class Rollback implements AutoCloseable {
  private final Deque<Runnable> steps = new ArrayDeque<>();

  public Rollback(Runnable first) {
    steps.push(first);
  }

  public void add(Runnable step) {
    steps.push(step);
  }

  /** Passes on the work's result, after which nothing is undone. */
  public <T> T keep(T result) {
    steps.clear();
    return result;
  }

  @Override
  public void close() {
    steps.forEach(Runnable::run);
  }
}
