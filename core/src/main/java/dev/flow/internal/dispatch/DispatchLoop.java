package dev.flow.internal.dispatch;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.Stamps;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.CancelRequest;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Manifest;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunDatabase;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunReader;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.TaskRecord;
import dev.flow.internal.worker.Report;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * Carries out what a {@link Dispatcher} decides, for the holder of a run's lease. Results are in
 * the workers' files before it hears of them, so it can commit in batches and lose nothing.
 */
public final class DispatchLoop {
  private static final Duration COMMIT_INTERVAL = Duration.ofMillis(200);

  private final RunFolder folder;
  private final Lease lease;
  private final Site site;
  private final RunDatabase database;
  private final Plan plan;
  private final BlockingQueue<List<Report>> reports = new LinkedBlockingQueue<>();
  private final Executors executors;
  private final ManifestCache manifest;

  private DispatchLoop(RunFolder folder, Plan plan, Lease lease, Site site, RunDatabase database) {
    this.folder = folder;
    this.lease = lease;
    this.site = site;
    this.database = database;
    this.plan = plan;
    this.executors =
        new Executors(
            site.workplace(plan, folder, lease.epoch(), reports::add), site.environment());
    this.manifest =
        new ManifestCache(
            () -> Manifest.open(site.manifest(plan.settings())), folder, site.warnings());
  }

  /**
   * Drives a run that has {@linkplain RunDatabase#begin begun} to its end.
   *
   * @throws FlowException if it has to stop early, which leaves the run stalled
   */
  public static void run(RunFolder folder, Plan plan, Lease lease, Site site) {
    with(folder, plan, lease, site, DispatchLoop::dispatch);
  }

  /** Cancels a run that has no dispatcher, and any jobs that its last one left. */
  public static void cancelStalled(RunFolder folder, Lease lease, Site site) {
    with(folder, RunReader.read(folder).plan(), lease, site, DispatchLoop::cancel);
  }

  private static void with(
      RunFolder folder, Plan plan, Lease lease, Site site, Consumer<DispatchLoop> work) {
    try (RunDatabase database = RunDatabase.open(folder, lease.epoch())) {
      DispatchLoop loop = new DispatchLoop(folder, plan, lease, site, database);
      try {
        work.accept(loop);
      } catch (RuntimeException | Error e) {
        loop.executors.abandon();
        throw e;
      } finally {
        loop.manifest.close();
      }
    }
  }

  private void dispatch() {
    boolean first = lease.epoch() == Lease.FIRST_EPOCH;
    try (PreviousRun previous =
        new PreviousRun(first ? manifest.previous(plan.graph().name()) : Optional.empty())) {
      Stamps stamps = new FileStamps(site.stampRules(plan, folder), manifest);
      TaskCache.Sources sources =
          new TaskCache.Sources(
              database,
              manifest,
              stamps,
              first ? previous : database.earlier(),
              InstantSource.system());
      Dispatcher dispatcher =
          new Dispatcher(
              new Surroundings(plan, folder.runDir(), sources, new SplittableRandom()),
              Dispatcher.WINDOW);
      executors.inherit();
      drive(dispatcher);
      checkpoint(dispatcher);
      executors.close();
      drainReports(dispatcher);
      finish(dispatcher.state(), dispatcher.tasks());
    }
  }

  private void drive(Dispatcher dispatcher) {
    Instant commitAt = Instant.now();
    while (true) {
      List<Action> actions = dispatcher.advance();
      if (actions.stream().anyMatch(action -> action.executor() != ExecutorKind.LOCAL)) {
        // Jobs outlive us. The next dispatcher can adopt them only if it numbers attempts as we
        // did.
        database.commit(Instant.now());
      }
      actions.forEach(executors::perform);
      if (dispatcher.state() != RunState.RUNNING) {
        return;
      }
      if (!Instant.now().isBefore(commitAt)) {
        checkpoint(dispatcher);
        CancelRequest.takeAll(folder).forEach(dispatcher::cancel);
        commitAt = Instant.now().plus(COMMIT_INTERVAL);
      }
      awaitReport(dispatcher, dispatcher.nextAdvance().filter(commitAt::isAfter).orElse(commitAt));
      drainReports(dispatcher);
    }
  }

  private void awaitReport(Dispatcher dispatcher, Instant until) {
    // Bounded, in case the clock is set back.
    long nanos =
        Math.min(Duration.between(Instant.now(), until).toNanos(), COMMIT_INTERVAL.toNanos());
    try {
      Optional.ofNullable(reports.poll(nanos, TimeUnit.NANOSECONDS))
          .ifPresent(news -> news.forEach(dispatcher::accept));
    } catch (InterruptedException e) {
      dispatcher.cancel(new CancelRequest(Optional.empty()));
    }
  }

  private void drainReports(Dispatcher dispatcher) {
    List<List<Report>> batch = new ArrayList<>();
    reports.drainTo(batch);
    batch.forEach(news -> news.forEach(dispatcher::accept));
  }

  private void checkpoint(Dispatcher dispatcher) {
    if (lease.isSuperseded()) {
      throw new FlowException("another dispatcher has taken this run over.");
    }
    if (dispatcher.saveProgress()) {
      list(RunState.RUNNING, dispatcher.tasks());
    }
    database.commit(Instant.now());
    manifest.flushSoon();
  }

  private void cancel() {
    RunRecord run = database.reader().run();
    if (run.state() == RunState.RUNNING) {
      executors.inherit();
      executors.close();
      Recovery.readResultFiles(folder, database, this::share);
      finish(RunState.CANCELLED, run.tasks().stream().map(TaskRecord::cancelled).toList());
    }
  }

  /** Offers other runs what was finished while no dispatcher was listening. */
  private void share(AttemptId id, Ending.Succeeded success) {
    if (plan.graph().find(id.task()).filter(task -> task.caching().shared()).isPresent()) {
      manifest.restore(id.index(), success);
    }
  }

  /** The manifest comes first, so whoever sees that the run has ended can reuse its results. */
  private void finish(RunState state, List<TaskRecord> tasks) {
    list(state, tasks);
    manifest.flushNow();
    tasks.forEach(database::save);
    database.finish(state, Instant.now());
  }

  private void list(RunState state, List<TaskRecord> tasks) {
    manifest.list(
        new RunEntry(folder, plan.graph().name(), state, plan.created(), Instant.now(), tasks));
  }
}
