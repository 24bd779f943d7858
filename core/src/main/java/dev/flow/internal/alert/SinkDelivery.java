package dev.flow.internal.alert;

import dev.flow.FlowException;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.store.db.EventTable;
import dev.flow.internal.store.folder.ConsumerOffset;
import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Delivers alerts to one sink in order, each at least once. */
final class SinkDelivery implements AutoCloseable {
  private static final Duration MIN_RETRY_DELAY = Duration.ofSeconds(1);
  private static final Duration MAX_RETRY_DELAY = Duration.ofMinutes(1);

  private final AlertSink sink;
  private final AlertDeliveryLoop.DeliveryContext context;
  private final ConsumerOffset consumerOffset;
  private final UndeliveredAlerts undelivered;
  // Not reset when an alert is given up, so a sink that is down costs the retry period only once.
  private Optional<Instant> failingSince = Optional.empty();
  private Instant nextTry = Instant.MIN;

  SinkDelivery(
      AlertSink sink, ConsumerOffset consumerOffset, AlertDeliveryLoop.DeliveryContext context) {
    this.sink = sink;
    this.context = context;
    this.consumerOffset = consumerOffset;
    this.undelivered = new UndeliveredAlerts(sink, context.folder(), consumerOffset.position());
  }

  void refresh(EventTable events) {
    undelivered.refresh(events);
  }

  /** Sends the alerts that can be sent now, and returns whether any alert is left. */
  boolean sendDueAlerts() throws InterruptedException {
    while (undelivered.first().isPresent() && !Instant.now().isBefore(nextTry)) {
      Alert alert = undelivered.first().orElseThrow();
      Optional<String> failure = send(alert);
      if (failure.isEmpty()) {
        failingSince = Optional.empty();
        advancePast(alert);
      } else {
        handleFailure(alert, failure.get().replaceFirst("\\.$", ""));
      }
    }
    return undelivered.first().isPresent();
  }

  private Optional<String> send(Alert alert) throws InterruptedException {
    try {
      return context
          .sender()
          .send(
              sink.target(),
              AlertMessage.of(alert, sink.format(), context.folder(), context.workflow()));
    } catch (FlowException unreadable) {
      return Optional.of(String.valueOf(unreadable.getMessage()));
    }
  }

  private void handleFailure(Alert alert, String why) {
    Instant now = Instant.now();
    Duration downtime = Duration.between(failingSince.orElse(now), now);
    if (downtime.compareTo(context.retryFor()) >= 0) {
      warn("gave up a %s alert: %s. Check its settings.".formatted(alert.trigger().label(), why));
      advancePast(alert);
      return;
    } else if (failingSince.isEmpty()) {
      failingSince = Optional.of(now);
      warn(
          "failed: %s. It is tried again for %s."
              .formatted(why, Durations.format(context.retryFor())));
    }
    nextTry = now.plus(Collections.min(List.of(downtime.plus(MIN_RETRY_DELAY), MAX_RETRY_DELAY)));
  }

  private void advancePast(Alert alert) {
    consumerOffset.moveTo(alert.lastSequence());
    undelivered.removeFirst();
  }

  private void warn(String message) {
    context.warnings().accept("[alerts.%s] %s".formatted(sink.name(), message));
  }

  @Override
  public void close() {
    consumerOffset.close();
  }
}
