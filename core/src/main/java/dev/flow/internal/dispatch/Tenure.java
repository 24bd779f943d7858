package dev.flow.internal.dispatch;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.Overwrites;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.store.CancelRequest;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunDatabase;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.Start;
import dev.flow.internal.store.TaskRecord;
import dev.flow.internal.worker.Report;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;

/**
 * What the holder of a run's lease has open. It equips a dispatcher, and publishes the run's end.
 */
final class Tenure {
  private static final Duration WAIT_AFTER_CANCEL = Duration.ofSeconds(2);

  final RunFolder folder;
  final Plan plan;
  final Lease lease;
  final Site site;
  final RunDatabase database;
  final Start start;
  final BlockingQueue<List<Report>> reports = new LinkedBlockingQueue<>();
  final Executors executors;
  final ManifestCache manifest;
  final Optional<Standby> standby;
  final Alerts alerts;
  final Reception reception;
  final RunDirRecords records;

  private Tenure(
      RunFolder folder, Plan plan, Lease lease, Site site, Shift shift, RunDatabase database) {
    this.folder = folder;
    this.plan = plan;
    this.lease = lease;
    this.site = site;
    this.database = database;
    this.start = database.start();
    this.standby =
        DispatchJobs.of(folder, plan, site)
            .map(jobs -> new Standby(jobs, lease, shift.job(), site.warnings()));
    this.executors =
        new Executors(
            site.workplace(plan, folder, lease.epoch(), start, reports::add), site.environment());
    this.reception = new Reception(folder, plan, site);
    this.alerts = new Alerts(folder, plan, lease, site);
    this.manifest = site.manifestCache(plan.settings(), folder);
    this.records = new RunDirRecords(folder, plan, site, manifest);
  }

  /** Opens it all for the work. If that fails, cluster jobs are left for the next holder. */
  static void hold(
      RunFolder folder, Plan plan, Lease lease, Site site, Shift shift, Consumer<Tenure> work) {
    try (RunDatabase database = RunDatabase.open(folder, lease.epoch())) {
      Tenure tenure = new Tenure(folder, plan, lease, site, shift, database);
      try {
        work.accept(tenure);
      } catch (RuntimeException | Error e) {
        tenure.executors.abandon();
        // What Flow can put into words, such as a full disk, another dispatcher would only meet
        // again.
        tenure.standby.filter(any -> e instanceof FlowException).ifPresent(Standby::dismiss);
        throw e;
      } finally {
        tenure.reception.close();
        tenure.manifest.close();
      }
    }
  }

  /** The workflow's last run, which explains why calls are executed unless this is a retry. */
  PreviousRun openPreviousRun() {
    return new PreviousRun(isRetry() ? Optional.empty() : manifest.previous(plan.graph().name()));
  }

  /** Whether to stop waiting for a locked manifest. */
  boolean isCancelWaiting() {
    return Thread.currentThread().isInterrupted() || CancelRequest.isWaitingForAll(folder);
  }

  Surroundings surroundings(PreviousRun previous, Overwrites overwrites) {
    TaskCache.Sources sources =
        new TaskCache.Sources(
            database,
            manifest,
            new FileStamps(site.stampRules(plan, folder), manifest),
            overwrites,
            isRetry() ? database.earlier() : previous,
            InstantSource.system());
    return new Surroundings(
        plan,
        folder.runDir(),
        sources,
        new SplittableRandom(),
        plan.code().loader(folder),
        reception);
  }

  private boolean isRetry() {
    return start.planEpoch() != Lease.FIRST_EPOCH;
  }

  void tellWarnings() {
    database.takeWarnings().forEach(site.warnings());
  }

  /** Notes in the manifest where the run stands. */
  RunEntry list(RunState state, List<TaskRecord> tasks) {
    RunEntry entry =
        new RunEntry(folder, plan.graph().name(), state, plan.created(), Instant.now(), tasks);
    manifest.list(entry);
    return entry;
  }

  /** The manifest comes first, so whoever sees that the run has ended can reuse its results. */
  void finish(
      RunState state,
      List<TaskRecord> tasks,
      RunDirRecords.Knowledge knowledge,
      Consumer<RunEntry> audience) {
    RunEntry entry = list(state, tasks);
    // The next submit in the run directory files what a cancelled run does not wait to.
    long start = System.nanoTime();
    records.close(
        database,
        true,
        knowledge,
        () ->
            state == RunState.CANCELLED
                ? System.nanoTime() - start > WAIT_AFTER_CANCEL.toNanos()
                : isCancelWaiting());
    standby.ifPresent(Standby::dismiss);
    database.finish(state, Instant.now());
    tellWarnings();
    alerts.leave(database);
    audience.accept(entry);
    folder.parent().ifPresent(this::wake);
  }

  /** The parent's own dispatcher looks for the end of its child runs, if it has one. */
  private void wake(RunFolder parent) {
    try {
      Waking.ifAsleep(parent, site, () -> {});
    } catch (FlowException e) {
      site.warnings().accept("cannot set the run going that started this one: " + e.getMessage());
    }
  }
}
