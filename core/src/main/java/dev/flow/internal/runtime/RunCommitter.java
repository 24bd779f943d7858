package dev.flow.internal.runtime;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.runtime.recovery.RunDirManifestSync;
import dev.flow.internal.settings.AlertSettings;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.db.RunDatabase;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.DebugLog;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Makes a run's progress durable and visible. It commits the run's database, updates the manifest,
 * and has alerts delivered.
 */
final class RunCommitter {
  private static final Duration WAIT_AFTER_CANCEL = Duration.ofSeconds(2);

  private final RunFolder folder;
  private final Plan plan;
  private final Lease lease;
  private final HostEnvironment host;
  private final RunDatabase database;
  private final ManifestCache manifest;
  private final RunDirManifestSync manifestSync;
  private final Optional<StandbyJob> standby;
  private final Consumer<RunListEntry> listener;
  private final AlertLauncher alerts;
  private final Optional<QueueTimeMonitor> queueTimeMonitor;

  RunCommitter(
      RunFolder folder,
      Plan plan,
      Lease lease,
      HostEnvironment host,
      RunDatabase database,
      ManifestCache manifest,
      RunDirManifestSync manifestSync,
      Optional<StandbyJob> standby,
      Consumer<RunListEntry> listener) {
    this.folder = folder;
    this.plan = plan;
    this.lease = lease;
    this.host = host;
    this.database = database;
    this.manifest = manifest;
    this.manifestSync = manifestSync;
    this.standby = standby;
    this.listener = listener;
    this.alerts = new AlertLauncher(folder, plan, lease, host);
    this.queueTimeMonitor =
        AlertSettings.of(plan.settings()).queuedAfter().map(QueueTimeMonitor::new);
  }

  void requireLease() {
    if (lease.isSuperseded()) {
      throw new FlowException("another dispatcher has taken this run over.");
    }
  }

  /** Whether the user has asked to cancel the run, which ends any wait for a locked manifest. */
  boolean isCancelRequested() {
    return Thread.currentThread().isInterrupted() || CancelRequest.isRunCancelPending(folder);
  }

  void setResting(boolean resting) {
    database.setResting(resting);
  }

  /** Records the files that calls have written so far, before later tasks change them. */
  void recordWrites() {
    manifestSync.recordWrites(database);
  }

  /**
   * Commits all that the dispatcher has written.
   *
   * @param tasks empty if no task has changed since the last commit
   * @param delayOf gives the scheduler's reason for not starting a task's calls
   */
  void commit(Optional<List<TaskRecord>> tasks, Function<String, Optional<String>> delayOf) {
    Optional<RunListEntry> progress =
        tasks.map(changed -> updateRunList(RunState.RUNNING, changed));
    queueTimeMonitor.ifPresent(monitor -> monitor.reportOverdue(database, Instant.now(), delayOf));
    database.commit(Instant.now());
    printWarnings();
    progress.ifPresent(listener);
    manifest.flushIfDue();
  }

  /** Starts the delivery of the alerts that committed events call for. */
  void sendAlerts() {
    alerts.launchIfNeeded(database);
  }

  /** When an attempt will have been queued for long enough to raise an alert. */
  Optional<Instant> nextQueueAlert() {
    return queueTimeMonitor.flatMap(QueueTimeMonitor::nextDue);
  }

  /** Makes this dispatcher's last commit, in a run that another dispatcher will continue. */
  void commitBeforeExit() {
    manifestSync.close(
        database, false, RunDirManifestSync.ImportHints.NONE, this::isCancelRequested);
    database.commit(Instant.now());
    alerts.launchBeforeExit(database);
  }

  /** Ends the run. The manifest is updated first, so whoever sees the end can reuse the results. */
  void finish(RunState state, List<TaskRecord> tasks, RunDirManifestSync.ImportHints importHints) {
    DebugLog.log("run %s: %s", folder.id(), state);
    RunListEntry entry = updateRunList(state, tasks);
    // A cancelled run waits only briefly. The next submit in the run directory saves the rest.
    long start = System.nanoTime();
    manifestSync.close(
        database,
        true,
        importHints,
        () ->
            state == RunState.CANCELLED
                ? System.nanoTime() - start > WAIT_AFTER_CANCEL.toNanos()
                : isCancelRequested());
    standby.ifPresent(StandbyJob::cancel);
    database.finish(state, Instant.now());
    printWarnings();
    alerts.launchBeforeExit(database);
    listener.accept(entry);
    folder.parent().ifPresent(this::launchParentDispatcher);
  }

  private void printWarnings() {
    database.takeWarnings().forEach(host.warnings());
  }

  /** Updates the run's entry in the manifest's list of runs. */
  private RunListEntry updateRunList(RunState state, List<TaskRecord> tasks) {
    RunListEntry entry =
        new RunListEntry(folder, plan.graph().name(), state, plan.created(), Instant.now(), tasks);
    manifest.updateRunEntry(entry);
    return entry;
  }

  /** A parent run that has no dispatcher needs one, to notice that its child run has ended. */
  private void launchParentDispatcher(RunFolder parent) {
    try {
      DispatcherLauncher.launchIfAbsent(parent, host, () -> {});
    } catch (FlowException e) {
      host.warnings().accept("cannot set the run going that started this one: " + e.getMessage());
    }
  }
}
