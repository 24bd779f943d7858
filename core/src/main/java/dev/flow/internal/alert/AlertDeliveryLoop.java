package dev.flow.internal.alert;

import dev.flow.FlowException;
import dev.flow.internal.settings.AlertSettings;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.ConsumerOffset;
import dev.flow.internal.store.folder.RunFolder;
import java.time.Duration;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Delivers a run's alerts. It needs no lease and writes only consumer offsets, so it can neither
 * delay the run nor make it fail.
 */
public final class AlertDeliveryLoop {
  private static final Duration POLL_INTERVAL = Duration.ofMillis(500);

  /** What the deliveries to all sinks share. */
  record DeliveryContext(
      RunFolder folder,
      String workflow,
      Duration retryFor,
      AlertSender sender,
      InstantSource clock,
      Consumer<String> warnings) {}

  private AlertDeliveryLoop() {}

  /**
   * Delivers alerts until none is left. If another process is delivering to a sink, this waits for
   * it to finish.
   */
  public static void deliver(
      RunFolder folder, Map<String, String> environment, Consumer<String> warnings) {
    List<SinkDelivery> deliveries = new ArrayList<>();
    try {
      Plan plan = RunReader.read(folder).plan();
      AlertSettings alertSettings = AlertSettings.of(plan.settings());
      DeliveryContext context =
          new DeliveryContext(
              folder,
              plan.graph().name(),
              alertSettings.retryFor(),
              new AlertSender(environment, plan.workingDir(), InstantSource.system()),
              InstantSource.system(),
              warnings);
      List<AlertSink> sinksNotYetLocked = new ArrayList<>(alertSettings.sinks());
      // Stop if a retry changes the alert settings, for example to correct an address. The retry's
      // own delivery process is then waiting for the offset locks.
      while (alertSettings.equals(AlertSettings.of(RunReader.read(folder).plan().settings()))) {
        sinksNotYetLocked.removeIf(
            sink ->
                ConsumerOffset.open(folder, UndeliveredAlerts.consumerName(sink))
                    .map(
                        consumerOffset ->
                            deliveries.add(
                                new SinkDelivery(
                                    sink,
                                    consumerOffset,
                                    new UndeliveredAlerts(sink, folder, consumerOffset.position()),
                                    context)))
                    .isPresent());
        if (!sendDueAlerts(deliveries, folder)) {
          // Release the offsets, or two processes that each had locked some would deadlock.
          deliveries.forEach(SinkDelivery::close);
          deliveries.clear();
          if (sinksNotYetLocked.isEmpty()) {
            return;
          }
        }
        Thread.sleep(POLL_INTERVAL.toMillis());
      }
    } catch (FlowException e) {
      warnings.accept("cannot deliver alerts: " + e.getMessage());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      deliveries.forEach(SinkDelivery::close);
    }
  }

  /** Sends the alerts that are due, and returns whether any delivery has to go on. */
  private static boolean sendDueAlerts(List<SinkDelivery> deliveries, RunFolder folder)
      throws InterruptedException {
    if (deliveries.isEmpty()) {
      return false;
    }
    try (RunReader reader = RunReader.open(folder)) {
      deliveries.forEach(delivery -> delivery.refresh(reader.events()));
    }
    boolean anyLeft = false;
    for (SinkDelivery delivery : deliveries) {
      anyLeft |= delivery.sendDueAlerts();
    }
    return anyLeft;
  }
}
