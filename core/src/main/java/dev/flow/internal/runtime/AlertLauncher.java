package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.internal.alert.UndeliveredAlerts;
import dev.flow.internal.process.LaunchNames;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.settings.AlertSettings;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Starts an alert delivery process ({@code Courier}) for the dispatcher whenever the run has
 * undelivered alerts.
 */
public final class AlertLauncher {
  private static final Duration RESTART_DELAY = Duration.ofSeconds(10);

  private final RunFolder folder;
  private final Plan plan;
  private final HostEnvironment host;
  private final List<UndeliveredAlerts> undeliveredBySink;
  private Optional<DeliveryProcess> lastLaunched = Optional.empty();

  /**
   * The delivery process that was started last, with the sequence number of the oldest alert that
   * was undelivered at the time.
   */
  private record DeliveryProcess(ProcessId process, Instant startedAt, long oldestSequence) {}

  AlertLauncher(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    List<AlertSink> sinks = AlertSettings.of(plan.settings()).sinks();
    this.folder = folder;
    this.plan = plan;
    this.host = host;
    // The owner's alert commands must not run as another user, who may be cancelling the run.
    this.undeliveredBySink =
        !sinks.isEmpty() && lease.isHeldByOwner()
            ? sinks.stream().map(sink -> UndeliveredAlerts.fromSavedOffset(sink, folder)).toList()
            : List.of();
  }

  /** Returns why alerts cannot be sent from this host, or empty if they can. */
  public static Optional<String> unavailableReason(
      Settings settings, Path workingDir, HostEnvironment host) {
    for (AlertSink sink : AlertSettings.of(settings).sinks()) {
      try {
        if (sink.target() instanceof AlertSink.Webhook webhook) {
          URI unused = webhook.resolveUrl(host.environment(), workingDir);
        }
      } catch (IllegalArgumentException e) {
        return Optional.of("alerts.%s.webhook: %s".formatted(sink.name(), e.getMessage()));
      }
    }
    return Optional.empty();
  }

  /**
   * Starts a delivery process if alerts are undelivered and none is running. Call after a commit.
   */
  void launchIfNeeded(RunDatabase database) {
    launchIfNeeded(database, false);
  }

  /**
   * Starts a delivery process if alerts are undelivered, even if one is running. Call after the
   * last commit, since nobody will then check that the running process has delivered everything.
   */
  void launchBeforeExit(RunDatabase database) {
    launchIfNeeded(database, true);
  }

  private void launchIfNeeded(RunDatabase database, boolean isExiting) {
    if (undeliveredBySink.isEmpty()) {
      return;
    }
    try {
      undeliveredBySink.forEach(undelivered -> undelivered.refresh(database.reader().events()));
      undeliveredBySink.forEach(UndeliveredAlerts::removeDelivered);
      undeliveredBySink.stream()
          .flatMapToLong(undelivered -> undelivered.oldestSequence().stream())
          .min()
          .ifPresent(
              oldestSequence -> {
                if (isExiting
                    || lastLaunched
                        .filter(last -> isAliveOrTooSoonToRestart(last, oldestSequence))
                        .isEmpty()) {
                  launch(oldestSequence);
                }
              });
    } catch (FlowException e) {
      host.warnings().accept("cannot deliver alerts: " + e.getMessage());
    }
  }

  private static boolean isAliveOrTooSoonToRestart(DeliveryProcess last, long oldestSequence) {
    return last.process().isAlive()
        || (last.oldestSequence() == oldestSequence
            && Instant.now().isBefore(last.startedAt().plus(RESTART_DELAY)));
  }

  private void launch(long oldestSequence) {
    List<String> arguments = new ArrayList<>(DispatcherJvmOptions.ofAlertDelivery(plan, folder));
    arguments.addAll(
        List.of(
            "-cp", plan.code().classPath(folder), LaunchNames.COURIER, folder.root().toString()));
    long pid = DetachedJvm.start("courier", folder, host, arguments);
    lastLaunched =
        Optional.of(new DeliveryProcess(ProcessId.of(pid), Instant.now(), oldestSequence));
  }
}
