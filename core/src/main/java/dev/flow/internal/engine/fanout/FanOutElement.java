package dev.flow.internal.engine.fanout;

import dev.flow.internal.value.Value;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** What an input has for one call. */
public sealed interface FanOutElement {
  record Ready(Value value) implements FanOutElement {}

  /**
   * Something upstream has not ended.
   *
   * @param onChange takes an action, and runs it once when it is worth asking again
   */
  record Pending(Consumer<Runnable> onChange) implements FanOutElement {}

  /** An upstream call did not succeed, so the call is skipped. */
  record Missing() implements FanOutElement {}

  /** A filter has left the element out, so there is no such call. */
  record Absent() implements FanOutElement {}

  /** The call fails, as when a join finds no partner for it. */
  record Invalid(String message) implements FanOutElement {}

  default FanOutElement map(UnaryOperator<Value> change) {
    return this instanceof Ready ready ? new Ready(change.apply(ready.value())) : this;
  }
}
