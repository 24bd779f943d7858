package dev.flow.internal.settings;

/** The bounds on what tasks may return, with the words that name each to a user. */
public record Limits(Memory valueSize, int valueDepth, int fanOut) {
  public static Limits of(Settings settings) {
    return new Limits(
        settings.get(Keys.VALUE_SIZE), settings.get(Keys.VALUE_DEPTH), settings.get(Keys.FAN_OUT));
  }

  public String tooLarge(String what) {
    return "%s is larger than %s (%s). Pass large data as a file, or raise that setting."
        .formatted(what, Keys.VALUE_SIZE.name(), valueSize);
  }

  public String tooDeep(String what) {
    return "%s is nested deeper than %s (%d). Flatten it, or raise that setting."
        .formatted(what, Keys.VALUE_DEPTH.name(), valueDepth);
  }

  public String tooManyCalls() {
    return "the fan-out has more calls than %s (%d). Use fewer elements, or raise that setting."
        .formatted(Keys.FAN_OUT.name(), fanOut);
  }
}
