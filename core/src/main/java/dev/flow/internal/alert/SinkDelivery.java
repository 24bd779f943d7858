package dev.flow.internal.alert;

import dev.flow.FlowException;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.store.db.EventTable;
import dev.flow.internal.store.folder.ConsumerOffset;
import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Optional;

/**
 * Delivers alerts to one sink in order, each at least once.
 *
 * <p>The exception is an alert that the sink refuses, which is set aside so that later alerts go
 * out. Example: a webhook answers 403 to alert A. If it then takes B, its address is right, and A
 * gets one last try. If it refuses B too, the address may be wrong, and A alone is tried again and
 * again. Once A is taken, B follows. The saved offset never passes an alert that is set aside, so a
 * retry that corrects the address finds them all.
 */
final class SinkDelivery implements AutoCloseable {
  private static final Duration MIN_RETRY_DELAY = Duration.ofSeconds(1);
  private static final Duration MAX_RETRY_DELAY = Duration.ofMinutes(1);
  // Slack allows about one message a second.
  private static final Duration WEBHOOK_INTERVAL = Duration.ofSeconds(1);

  private final AlertSink sink;
  private final AlertDeliveryLoop.DeliveryContext context;
  private final ConsumerOffset consumerOffset;
  private final UndeliveredAlerts undelivered;
  // Older than all of the alerts in undelivered.
  private final Deque<Alert> setAside = new ArrayDeque<>();
  // The sequence numbers of the newest alerts that the sink took, and that were taken or given up.
  private long newestAccepted;
  private long newestFinished;
  // Not reset when an alert is given up, so a sink that is down costs the retry period only once.
  private Optional<Instant> failingSince = Optional.empty();
  private boolean hasWarnedOfOutage;
  private boolean hasTriedAll;
  private Instant nextTry = Instant.MIN;
  private Instant nextTryOfSetAside = Instant.MIN;

  SinkDelivery(
      AlertSink sink,
      ConsumerOffset consumerOffset,
      UndeliveredAlerts undelivered,
      AlertDeliveryLoop.DeliveryContext context) {
    this.sink = sink;
    this.context = context;
    this.consumerOffset = consumerOffset;
    this.undelivered = undelivered;
  }

  void refresh(EventTable events) {
    undelivered.refresh(events);
  }

  /**
   * Sends the alerts that can be sent now, and returns whether this delivery has to go on. That
   * includes the pause after the last alert, which the next process would not know of.
   */
  boolean sendDueAlerts() throws InterruptedException {
    if (hasTriedAll && undelivered.first().isPresent()) {
      // If the address has been mended, the older alerts then still arrive before the new one.
      nextTryOfSetAside = Instant.MIN;
    }
    for (Optional<Alert> due = dueAlert(); due.isPresent(); due = dueAlert()) {
      Optional<DeliveryFailure> failure = send(due.get());
      nextTry = now().plus(interval());
      if (failure.isEmpty()) {
        handleSuccess(due.get());
      } else {
        handleFailure(due.get(), failure.get());
      }
    }
    hasTriedAll = undelivered.first().isEmpty();
    return !hasTriedAll || !setAside.isEmpty() || now().isBefore(nextTry);
  }

  private Optional<Alert> dueAlert() {
    if (now().isBefore(nextTry)) {
      return Optional.empty();
    }
    return Optional.ofNullable(setAside.peekFirst())
        .filter(any -> !now().isBefore(nextTryOfSetAside))
        .or(undelivered::first);
  }

  private Optional<DeliveryFailure> send(Alert alert) throws InterruptedException {
    try {
      return context
          .sender()
          .send(
              sink.target(),
              AlertMessage.of(alert, sink.format(), context.folder(), context.workflow()));
    } catch (FlowException unreadable) {
      return Optional.of(DeliveryFailure.unavailable(String.valueOf(unreadable.getMessage())));
    }
  }

  private void handleSuccess(Alert alert) {
    failingSince = Optional.empty();
    hasWarnedOfOutage = false;
    nextTryOfSetAside = Instant.MIN;
    newestAccepted = Math.max(newestAccepted, alert.lastSequence());
    finish(alert);
  }

  private void handleFailure(Alert alert, DeliveryFailure failure) {
    boolean isAlertAtFault =
        switch (failure.kind()) {
          case INVALID -> true;
          case REFUSED -> alert.lastSequence() < newestAccepted;
          case UNAVAILABLE -> false;
        };
    if (isAlertAtFault) {
      warn(
          "dropped %s: %s. Later alerts are still sent."
              .formatted(nameOf(alert), failure.reason()));
      finish(alert);
      return;
    }
    Instant now = now();
    failingSince = failingSince.or(() -> Optional.of(now));
    Duration downtime = Duration.between(failingSince.orElseThrow(), now);
    Duration timeLeft = context.retryFor().minus(downtime);
    if (timeLeft.isNegative() || timeLeft.isZero()) {
      warn(
          "gave up a %s alert: %s. Check its settings."
              .formatted(alert.trigger().label(), failure.reason()));
      finish(alert);
      return;
    }
    Instant backoff =
        now.plus(Collections.min(List.of(downtime.plus(MIN_RETRY_DELAY), MAX_RETRY_DELAY)));
    Instant requested = now.plus(Collections.min(List.of(failure.retryAfter(), timeLeft)));
    nextTry = Collections.max(List.of(nextTry, requested));
    if (failure.kind() == DeliveryFailure.Kind.REFUSED) {
      putAside(alert, failure, backoff);
    } else {
      pause(failure, backoff);
    }
  }

  private void putAside(Alert alert, DeliveryFailure failure, Instant until) {
    if (isSetAside(alert)) {
      nextTryOfSetAside = until;
      return;
    } else if (setAside.isEmpty()) {
      // The alerts that are waiting go first.
      nextTryOfSetAside = until.plus(interval());
    }
    undelivered.removeFirst();
    setAside.add(alert);
    warn(
        "set aside %s: %s. Check the webhook's URL. The alert is tried again for up to %s."
            .formatted(nameOf(alert), failure.reason(), Durations.format(context.retryFor())));
  }

  private void pause(DeliveryFailure failure, Instant until) {
    nextTry = Collections.max(List.of(nextTry, until));
    if (!hasWarnedOfOutage) {
      hasWarnedOfOutage = true;
      warn(
          "failed: %s. It is tried again for %s."
              .formatted(failure.reason(), Durations.format(context.retryFor())));
    }
  }

  /** Forgets an alert, and moves the saved offset as far as the alerts that are set aside allow. */
  private void finish(Alert alert) {
    if (isSetAside(alert)) {
      setAside.removeFirst();
    } else {
      undelivered.removeFirst();
    }
    newestFinished = Math.max(newestFinished, alert.lastSequence());
    consumerOffset.moveTo(
        setAside.isEmpty()
            ? newestFinished
            : Math.min(newestFinished, setAside.getFirst().first().sequence() - 1));
  }

  private boolean isSetAside(Alert dueAlert) {
    return dueAlert.equals(setAside.peekFirst());
  }

  private Duration interval() {
    return sink.target() instanceof AlertSink.Webhook ? WEBHOOK_INTERVAL : Duration.ZERO;
  }

  private Instant now() {
    return context.clock().instant();
  }

  private static String nameOf(Alert alert) {
    String task = alert.first().data().task();
    return "the %s alert%s".formatted(alert.trigger().label(), task.isEmpty() ? "" : " of " + task);
  }

  private void warn(String message) {
    context.warnings().accept("[alerts.%s] %s".formatted(sink.name(), message));
  }

  @Override
  public void close() {
    consumerOffset.close();
  }
}
