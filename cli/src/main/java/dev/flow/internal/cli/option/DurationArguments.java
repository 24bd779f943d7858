package dev.flow.internal.cli.option;

import dev.flow.FlowException;
import dev.flow.internal.text.Durations;
import java.time.Duration;

/** Parses the durations given to command-line options. */
public final class DurationArguments {
  private DurationArguments() {}

  public static Duration parse(String text) {
    try {
      return Durations.parse(text);
    } catch (IllegalArgumentException e) {
      throw new FlowException(String.valueOf(e.getMessage()), e);
    }
  }
}
