package dev.flow.internal.model;

/** One call of a run. */
public record CallId(String task, int index) {
  @Override
  public String toString() {
    return task + "[" + index + "]";
  }
}
