package dev.flow.internal.dispatch;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.FileStamps;
import dev.flow.internal.cache.ManifestCache;
import dev.flow.internal.cache.Stamps;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.settings.Alerting;
import dev.flow.internal.store.CancelRequest;
import dev.flow.internal.store.ChildRecord;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Happening;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunDatabase;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.RunReader;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.Start;
import dev.flow.internal.store.TaskRecord;
import dev.flow.internal.worker.Report;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;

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
  private final Start start;
  private final Executors executors;
  private final ManifestCache manifest;
  private final Shift shift;
  private final Optional<Standby> standby;
  private final Reception reception;
  private final Alerts alerts;
  private final Optional<QueueWatch> queueWatch;
  private Consumer<RunEntry> audience = entry -> {};
  private Dispatcher.Activity activity = Dispatcher.Activity.BUSY;

  private DispatchLoop(
      RunFolder folder, Plan plan, Lease lease, Site site, Shift shift, RunDatabase database) {
    this.shift = shift;
    this.start = database.start();
    this.standby =
        DispatchJobs.of(folder, plan, site)
            .map(jobs -> new Standby(jobs, lease, shift.job(), site.warnings()));
    this.folder = folder;
    this.lease = lease;
    this.site = site;
    this.database = database;
    this.plan = plan;
    this.executors =
        new Executors(
            site.workplace(plan, folder, lease.epoch(), start, reports::add), site.environment());
    this.reception = new Reception(folder, plan, site);
    this.alerts = new Alerts(folder, plan, lease, site);
    this.queueWatch = Alerting.of(plan.settings()).queuedAfter().map(QueueWatch::new);
    this.manifest =
        new ManifestCache(() -> site.openManifest(plan.settings()), folder, site.warnings());
  }

  /**
   * Drives a run that has {@linkplain RunDatabase#begin begun} to its end.
   *
   * @param audience is told where the run stands whenever a change of that is committed
   * @throws FlowException if it has to stop early, which leaves the run stalled
   */
  public static void run(
      RunFolder folder, Plan plan, Lease lease, Site site, Consumer<RunEntry> audience) {
    run(folder, plan, lease, site, Shift.ofProcess(), audience);
  }

  static void run(
      RunFolder folder,
      Plan plan,
      Lease lease,
      Site site,
      Shift shift,
      Consumer<RunEntry> audience) {
    with(folder, plan, lease, site, shift, loop -> loop.dispatch(audience));
  }

  /** Cancels a run that has no dispatcher, and any jobs that its last one left. */
  public static void cancelStalled(RunFolder folder, Lease lease, Site site) {
    with(
        folder,
        RunReader.read(folder).plan(),
        lease,
        site,
        Shift.ofProcess(),
        DispatchLoop::cancel);
  }

  private static void with(
      RunFolder folder,
      Plan plan,
      Lease lease,
      Site site,
      Shift shift,
      Consumer<DispatchLoop> work) {
    try (RunDatabase database = RunDatabase.open(folder, lease.epoch())) {
      DispatchLoop loop = new DispatchLoop(folder, plan, lease, site, shift, database);
      try {
        work.accept(loop);
      } catch (RuntimeException | Error e) {
        loop.executors.abandon();
        // What Flow can put into words, such as a full disk, another dispatcher would only meet
        // again.
        loop.standby.filter(any -> e instanceof FlowException).ifPresent(Standby::dismiss);
        throw e;
      } finally {
        loop.reception.close();
        loop.manifest.close();
      }
    }
  }

  private void dispatch(Consumer<RunEntry> listener) {
    audience = listener;
    standby.ifPresent(Standby::start);
    boolean first = start.planEpoch() == Lease.FIRST_EPOCH;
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
              new Surroundings(
                  plan,
                  folder.runDir(),
                  sources,
                  new SplittableRandom(),
                  plan.code().loader(folder),
                  reception),
              Dispatcher.WINDOW);
      if (start.isTakeover()) {
        dispatcher.resume(database.reader().run().tasks());
        Recovery.recall(folder, dispatcher);
      }
      executors.inherit();
      // Before any deadline is looked at.
      reception.serve(dispatcher);
      drive(dispatcher);
      if (dispatcher.state() == RunState.RUNNING) {
        leave(dispatcher);
      } else {
        checkpoint(dispatcher);
        executors.close();
        reception.close();
        drainReports(dispatcher);
        finish(dispatcher.state(), dispatcher.tasks());
      }
    }
  }

  private void leave(Dispatcher dispatcher) {
    executors.abandon();
    drainReports(dispatcher);
    checkpoint(dispatcher);
    manifest.flushNow();
    alerts.leave(database);
    if (activity == Dispatcher.Activity.RESTING) {
      standby.ifPresent(Standby::dismiss);
    } else {
      standby.ifPresent(
          next ->
              next.handOver(shift.isOver() ? Optional.of(Duration.ZERO) : untilDue(dispatcher)));
    }
  }

  private Optional<Duration> untilDue(Dispatcher dispatcher) {
    return Stream.concat(
            dispatcher.nextAdvance().stream(), queueWatch.flatMap(QueueWatch::nextDue).stream())
        .min(Comparator.naturalOrder())
        .map(
            time -> Collections.max(List.of(Duration.ZERO, Duration.between(Instant.now(), time))));
  }

  /** A job that has nothing to do gives its allocation back, as long as another is sure to come. */
  private boolean isTimeToLeave(Dispatcher dispatcher) {
    if (shift.isOver() || (shift.job().isPresent() && activity == Dispatcher.Activity.RESTING)) {
      return true;
    }
    boolean isDue = dispatcher.nextAdvance().isPresent() && activity == Dispatcher.Activity.BUSY;
    return shift.isIdle()
        && !isDue
        && !executors.dependOnDispatcher()
        && standby.filter(Standby::isQueued).isPresent();
  }

  private void drive(Dispatcher dispatcher) {
    Instant commitAt = Instant.now();
    while (true) {
      List<Action> actions = dispatcher.advance();
      if (actions.stream().anyMatch(action -> action.executor().isCluster())) {
        // Jobs outlive us. The next dispatcher can adopt them only if it numbers attempts as we
        // did.
        checkpoint(dispatcher);
        shift.noteNews();
      }
      actions.forEach(executors::perform);
      if (dispatcher.state() != RunState.RUNNING) {
        return;
      }
      if (!Instant.now().isBefore(commitAt)) {
        serveRequests(dispatcher);
        alerts.tend(database);
        if (isTimeToLeave(dispatcher)) {
          return;
        }
        commitAt = Instant.now().plus(COMMIT_INTERVAL);
      }
      awaitReport(dispatcher, dispatcher.nextAdvance().filter(commitAt::isAfter).orElse(commitAt));
      drainReports(dispatcher);
    }
  }

  /** Requests are cleared away only once what they did is committed. */
  private void serveRequests(Dispatcher dispatcher) {
    Runnable clearing = reception.serve(dispatcher);
    CancelRequest.serve(
        folder,
        requests -> {
          requests.forEach(dispatcher::cancel);
          checkpoint(dispatcher);
        });
    clearing.run();
  }

  private void awaitReport(Dispatcher dispatcher, Instant until) {
    // Bounded, in case the clock is set back.
    long nanos =
        Math.min(Duration.between(Instant.now(), until).toNanos(), COMMIT_INTERVAL.toNanos());
    try {
      Optional.ofNullable(reports.poll(nanos, TimeUnit.NANOSECONDS))
          .ifPresent(news -> hear(news, dispatcher));
    } catch (InterruptedException e) {
      dispatcher.cancel(CancelRequest.ALL);
    }
  }

  private void drainReports(Dispatcher dispatcher) {
    List<List<Report>> batch = new ArrayList<>();
    reports.drainTo(batch);
    batch.forEach(news -> hear(news, dispatcher));
  }

  private void hear(List<Report> news, Dispatcher dispatcher) {
    if (!news.stream().allMatch(Report::isRoutine)) {
      shift.noteNews();
    }
    news.forEach(dispatcher::accept);
  }

  private void checkpoint(Dispatcher dispatcher) {
    if (lease.isSuperseded()) {
      throw new FlowException("another dispatcher has taken this run over.");
    }
    Optional<RunEntry> progress =
        dispatcher.saveProgress()
            ? Optional.of(list(RunState.RUNNING, dispatcher.tasks()))
            : Optional.empty();
    change(dispatcher.activity());
    queueWatch.ifPresent(watch -> watch.look(database, Instant.now(), dispatcher::delayOf));
    database.commit(Instant.now());
    progress.ifPresent(audience);
    manifest.flushSoon();
  }

  private void change(Dispatcher.Activity now) {
    if (now != Dispatcher.Activity.BUSY && activity == Dispatcher.Activity.BUSY) {
      executors.release();
    }
    if ((now == Dispatcher.Activity.RESTING) != (activity == Dispatcher.Activity.RESTING)) {
      database.setResting(now == Dispatcher.Activity.RESTING);
      standby.ifPresent(job -> job.setNeeded(now != Dispatcher.Activity.RESTING));
    }
    activity = now;
  }

  private void cancel() {
    RunRecord run = database.reader().run();
    if (run.state() == RunState.RUNNING) {
      executors.inherit();
      executors.close();
      ChildRuns.cancelAll(folder, site);
      Recovery.read(
          folder,
          (report, isLocal) -> {
            Recovery.absorb(report, database);
            share(report);
          });
      for (ChildRecord question : database.children().openQuestions()) {
        database.tell(
            Happening.ofQuestion(Happening.CLOSED, question.ties().get(0).caller(), question.id()));
      }
      List<TaskRecord> tasks = run.tasks().stream().map(TaskRecord::cancelled).toList();
      tasks.forEach(database::save);
      for (TaskRecord task : run.tasks()) {
        if (!task.state().hasEnded()) {
          database.tell(Happening.ofEnd(task.cancelled(), Optional.empty()));
        }
      }
      finish(RunState.CANCELLED, tasks);
    }
  }

  /** Offers other runs what was finished while no dispatcher was listening. */
  private void share(Report report) {
    if (report instanceof Report.Ended ended
        && ended.ending() instanceof Ending.Succeeded success
        && plan.graph()
            .find(ended.id().task())
            .filter(task -> task.caching().shared())
            .isPresent()) {
      manifest.restore(ended.id().index(), success);
    }
  }

  /** The manifest comes first, so whoever sees that the run has ended can reuse its results. */
  private void finish(RunState state, List<TaskRecord> tasks) {
    RunEntry entry = list(state, tasks);
    manifest.flushNow();
    standby.ifPresent(Standby::dismiss);
    database.finish(state, Instant.now());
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

  private RunEntry list(RunState state, List<TaskRecord> tasks) {
    RunEntry entry =
        new RunEntry(folder, plan.graph().name(), state, plan.created(), Instant.now(), tasks);
    manifest.list(entry);
    return entry;
  }
}
