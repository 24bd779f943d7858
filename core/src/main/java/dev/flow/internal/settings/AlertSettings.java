package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * The {@code [alerts]} settings: where a run's alerts are sent, and when.
 *
 * @param queuedAfter how long a call may be queued before an event is recorded for it
 * @param retryFor how long a failed delivery to a sink is retried
 */
public record AlertSettings(
    List<AlertSink> sinks, Optional<Duration> queuedAfter, Duration retryFor) {
  static final String PREFIX = "alerts.";

  private static final SettingKey<Duration> QUEUED_AFTER =
      SettingKey.of(PREFIX + "queued_after", Durations::parsePositive)
          .withDescription(
              "how long a call may wait in the queue before Flow sends a `queued` alert")
          .defaultDescription("no such alerts");
  private static final SettingKey<Duration> RETRY_FOR =
      SettingKey.of(PREFIX + "retry_for", Durations::parse)
          .withDescription("how long Flow keeps retrying an alert whose webhook or command fails")
          .defaultText("1h");
  static final List<SettingKey<?>> KEYS = List.of(QUEUED_AFTER, RETRY_FOR);

  /** Reads the alert settings. Throws if the settings of a sink are inconsistent. */
  public static AlertSettings of(Settings settings) {
    Optional<Duration> queuedAfter = settings.find(QUEUED_AFTER);
    List<AlertSink> sinks =
        Settings.section(settings.texts(), PREFIX).keySet().stream()
            .filter(key -> key.contains("."))
            .map(key -> key.substring(0, key.indexOf('.')))
            .distinct()
            .map(
                name ->
                    AlertSink.of(
                        name,
                        Settings.section(settings.texts(), PREFIX + name + "."),
                        queuedAfter.isPresent()))
            .toList();
    return new AlertSettings(sinks, queuedAfter, settings.get(RETRY_FOR));
  }
}
