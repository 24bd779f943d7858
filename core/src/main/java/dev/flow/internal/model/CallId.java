package dev.flow.internal.model;

/** Identifies one call within a run. */
public record CallId(String task, int index) {
  @Override
  public String toString() {
    return task + "[" + index + "]";
  }
}
