package dev.flow.internal.settings;

/** The limits on what tasks may return, and the error message for exceeding each. */
public record ValueLimits(Memory valueSize, int valueDepth, int fanOut) {
  public static ValueLimits of(Settings settings) {
    return new ValueLimits(
        settings.get(SettingKeys.VALUE_SIZE),
        settings.get(SettingKeys.VALUE_DEPTH),
        settings.get(SettingKeys.FAN_OUT));
  }

  public String tooLargeMessage(String subject) {
    return "%s is larger than %s (%s). Pass large data as a file, or raise that setting."
        .formatted(subject, SettingKeys.VALUE_SIZE.name(), valueSize);
  }

  public String tooDeepMessage(String subject) {
    return "%s is nested deeper than %s (%d). Flatten it, or raise that setting."
        .formatted(subject, SettingKeys.VALUE_DEPTH.name(), valueDepth);
  }

  public String tooManyCallsMessage() {
    return "the fan-out has more calls than %s (%d). Use fewer elements, or raise that setting."
        .formatted(SettingKeys.FAN_OUT.name(), fanOut);
  }
}
