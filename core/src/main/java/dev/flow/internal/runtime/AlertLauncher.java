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
  private static final Duration PAUSE_AFTER_DEATH = Duration.ofSeconds(10);

  private final RunFolder folder;
  private final Plan plan;
  private final HostEnvironment host;
  private final List<UndeliveredAlerts> outboxes;
  private Optional<Sent> sent = Optional.empty();

  /**
   * The delivery process that was started last, with the sequence number of the oldest alert that
   * was undelivered at the time.
   */
  private record Sent(ProcessId courier, Instant at, long oldest) {}

  AlertLauncher(RunFolder folder, Plan plan, Lease lease, HostEnvironment host) {
    List<AlertSink> sinks = AlertSettings.of(plan.settings()).sinks();
    this.folder = folder;
    this.plan = plan;
    this.host = host;
    // The owner's alert commands must not run as another user, who may be cancelling the run.
    this.outboxes =
        !sinks.isEmpty() && lease.isHeldByOwner()
            ? sinks.stream().map(sink -> UndeliveredAlerts.unsent(sink, folder)).toList()
            : List.of();
  }

  /** Returns why alerts cannot be sent from this host, or empty if they can. */
  public static Optional<String> obstacle(
      Settings settings, Path workingDir, HostEnvironment host) {
    for (AlertSink sink : AlertSettings.of(settings).sinks()) {
      try {
        if (sink.target() instanceof AlertSink.Webhook webhook) {
          URI unused = webhook.url(host.environment(), workingDir);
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
  void tend(RunDatabase database) {
    tend(database, false);
  }

  /**
   * Starts a delivery process if alerts are undelivered, even if one is running. Call after the
   * last commit, since nobody will then check that the running process has delivered everything.
   */
  void leave(RunDatabase database) {
    tend(database, true);
  }

  private void tend(RunDatabase database, boolean isLeaving) {
    if (outboxes.isEmpty()) {
      return;
    }
    try {
      outboxes.forEach(outbox -> outbox.refresh(database.reader().events()));
      outboxes.forEach(UndeliveredAlerts::forgetDelivered);
      outboxes.stream()
          .flatMapToLong(outbox -> outbox.oldest().stream())
          .min()
          .ifPresent(
              oldest -> {
                if (isLeaving || sent.filter(last -> isEnough(last, oldest)).isEmpty()) {
                  send(oldest);
                }
              });
    } catch (FlowException e) {
      host.warnings().accept("cannot deliver alerts: " + e.getMessage());
    }
  }

  private static boolean isEnough(Sent last, long oldest) {
    return last.courier().isAlive()
        || (last.oldest() == oldest && Instant.now().isBefore(last.at().plus(PAUSE_AFTER_DEATH)));
  }

  private void send(long oldest) {
    List<String> words = new ArrayList<>(JvmOptions.ofCourier(plan, folder));
    words.addAll(
        List.of(
            "-cp", plan.code().classPath(folder), LaunchNames.COURIER, folder.root().toString()));
    long pid = DetachedJvm.start("courier", folder, host, words);
    sent = Optional.of(new Sent(ProcessId.of(pid), Instant.now(), oldest));
  }
}
