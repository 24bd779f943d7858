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
  private static final Duration SHORTEST_PAUSE = Duration.ofSeconds(1);
  private static final Duration LONGEST_PAUSE = Duration.ofMinutes(1);

  private final AlertSink sink;
  private final AlertDeliveryLoop.Kit kit;
  private final ConsumerOffset consumerOffset;
  private final UndeliveredAlerts outbox;
  // Not reset when an alert is given up, so a sink that is down costs the retry period only once.
  private Optional<Instant> failingSince = Optional.empty();
  private Instant nextTry = Instant.MIN;

  SinkDelivery(AlertSink sink, ConsumerOffset consumerOffset, AlertDeliveryLoop.Kit kit) {
    this.sink = sink;
    this.kit = kit;
    this.consumerOffset = consumerOffset;
    this.outbox = new UndeliveredAlerts(sink, kit.folder(), consumerOffset.position());
  }

  void refresh(EventTable events) {
    outbox.refresh(events);
  }

  /** Sends the alerts that can be sent now, and returns whether any alert is left. */
  boolean advance() throws InterruptedException {
    while (outbox.first().isPresent() && !Instant.now().isBefore(nextTry)) {
      Alert alert = outbox.first().orElseThrow();
      Optional<String> failure = send(alert);
      if (failure.isEmpty()) {
        failingSince = Optional.empty();
        settle(alert);
      } else {
        fail(alert, failure.get().replaceFirst("\\.$", ""));
      }
    }
    return outbox.first().isPresent();
  }

  private Optional<String> send(Alert alert) throws InterruptedException {
    try {
      return kit.sender()
          .send(sink.target(), AlertMessage.of(alert, sink.format(), kit.folder(), kit.workflow()));
    } catch (FlowException unreadable) {
      return Optional.of(String.valueOf(unreadable.getMessage()));
    }
  }

  private void fail(Alert alert, String why) {
    Instant now = Instant.now();
    Duration down = Duration.between(failingSince.orElse(now), now);
    if (down.compareTo(kit.retryFor()) >= 0) {
      warn("gave up a %s alert: %s. Check its settings.".formatted(alert.occasion().label(), why));
      settle(alert);
      return;
    } else if (failingSince.isEmpty()) {
      failingSince = Optional.of(now);
      warn(
          "failed: %s. It is tried again for %s.".formatted(why, Durations.format(kit.retryFor())));
    }
    nextTry = now.plus(Collections.min(List.of(down.plus(SHORTEST_PAUSE), LONGEST_PAUSE)));
  }

  private void settle(Alert alert) {
    consumerOffset.moveTo(alert.through());
    outbox.removeFirst();
  }

  private void warn(String words) {
    kit.warnings().accept("[alerts.%s] %s".formatted(sink.name(), words));
  }

  @Override
  public void close() {
    consumerOffset.close();
  }
}
