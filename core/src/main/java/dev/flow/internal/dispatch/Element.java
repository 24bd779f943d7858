package dev.flow.internal.dispatch;

import dev.flow.internal.value.Value;

/** What a fanned input has at one position. */
sealed interface Element {
  record Ready(Value value) implements Element {}

  /** The upstream call has not ended. */
  record Pending(WiredTask upstream, int index) implements Element {}

  /** The upstream call did not succeed. */
  record Missing() implements Element {}
}
