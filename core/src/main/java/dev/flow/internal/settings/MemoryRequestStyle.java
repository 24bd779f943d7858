package dev.flow.internal.settings;

/** How a scheduler is asked for a task's {@code mem}. */
public enum MemoryRequestStyle {
  TOTAL,
  PER_CPU,
  NONE
}
