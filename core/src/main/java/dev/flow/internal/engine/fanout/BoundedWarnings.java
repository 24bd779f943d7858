package dev.flow.internal.engine.fanout;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Passes on the first few different warnings of one kind, and then one that stands for the rest.
 */
final class BoundedWarnings {
  private static final int MAX_WARNINGS = 5;

  private final Consumer<String> warnings;
  private final String forTheRest;
  private final Set<String> seen = new HashSet<>();

  BoundedWarnings(Consumer<String> warnings, String forTheRest) {
    this.warnings = warnings;
    this.forTheRest = forTheRest;
  }

  boolean isFull() {
    return seen.size() > MAX_WARNINGS;
  }

  void warn(String message) {
    if (!isFull() && seen.add(message)) {
      warnings.accept(isFull() ? forTheRest : message);
    }
  }
}
