package dev.flow.internal.dispatch;

import dev.flow.FlowException;
import dev.flow.RunState;
import dev.flow.internal.cache.Overwrites;
import dev.flow.internal.graph.Tasks;
import dev.flow.internal.settings.Alerting;
import dev.flow.internal.store.CancelRequest;
import dev.flow.internal.store.Lease;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunDatabase;
import dev.flow.internal.store.RunEntry;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.store.Start;
import dev.flow.internal.worker.Report;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Carries out what a {@link Dispatcher} decides, for the holder of a run's lease. Results are in
 * the workers' files before it hears of them, so it can commit in batches and lose nothing.
 */
public final class DispatchLoop {
  private static final Duration COMMIT_INTERVAL = Duration.ofMillis(200);

  private final Tenure tenure;
  private final Shift shift;
  private final Consumer<RunEntry> audience;
  private final Optional<QueueWatch> queueWatch;
  private Dispatcher.Activity activity = Dispatcher.Activity.BUSY;

  private DispatchLoop(Tenure tenure, Shift shift, Consumer<RunEntry> audience) {
    this.tenure = tenure;
    this.shift = shift;
    this.audience = audience;
    this.queueWatch = Alerting.of(tenure.plan.settings()).queuedAfter().map(QueueWatch::new);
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
    Tenure.hold(
        folder,
        plan,
        lease,
        site,
        shift,
        tenure -> new DispatchLoop(tenure, shift, audience).dispatch());
  }

  private void dispatch() {
    tenure.standby.ifPresent(Standby::start);

    Overwrites overwrites = tenure.records.open(tenure.start, tenure::isCancelWaiting);
    try (PreviousRun previous = tenure.openPreviousRun()) {
      Dispatcher dispatcher =
          new Dispatcher(tenure.surroundings(previous, overwrites), Dispatcher.WINDOW);
      if (tenure.start.isTakeover()) {
        Recovery.recall(tenure.folder, dispatcher.resume(tenure.database.reader().run().tasks()));
      }
      tenure.executors.inherit();
      // Before any deadline is looked at.
      tenure.reception.serve(dispatcher);
      drive(dispatcher);
      if (dispatcher.state() == RunState.RUNNING) {
        leave(dispatcher);
      } else {
        checkpoint(dispatcher);
        tenure.executors.close();
        tenure.reception.close();
        drainReports(dispatcher);
        tenure.finish(dispatcher.state(), dispatcher.tasks(), knowledgeOf(dispatcher), audience);
      }
    }
  }

  private RunDirRecords.Knowledge knowledgeOf(Dispatcher dispatcher) {
    return new RunDirRecords.Knowledge(
        dispatcher.state() == RunState.SUCCEEDED
            && !tenure.start.isTakeover()
            && !dispatcher.hasUnclaimedResults(),
        tenure.start.kind() != Start.Kind.SUBMIT
            || dispatcher.hasWrittenSharedFiles()
            || tenure.plan.graph().tasks().stream().anyMatch(Tasks::takesRunDir));
  }

  private void leave(Dispatcher dispatcher) {
    tenure.executors.abandon();
    drainReports(dispatcher);
    checkpoint(dispatcher);
    tenure.records.close(
        tenure.database, false, RunDirRecords.Knowledge.NONE, tenure::isCancelWaiting);
    tenure.database.commit(Instant.now());
    tenure.alerts.leave(tenure.database);
    if (activity == Dispatcher.Activity.RESTING) {
      tenure.standby.ifPresent(Standby::dismiss);
    } else {
      tenure.standby.ifPresent(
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
        && !tenure.executors.dependOnDispatcher()
        && tenure.standby.filter(Standby::isQueued).isPresent();
  }

  private void drive(Dispatcher dispatcher) {
    Instant commitAt = Instant.now();
    while (true) {
      List<Action> actions = dispatcher.advance();
      if (dispatcher.hasRunDirTaskJustEnded()) {
        tenure.records.recordWrites(tenure.database);
      }
      if (actions.stream().anyMatch(action -> action.executor().isCluster())) {
        // Jobs outlive us. The next dispatcher can adopt them only if it numbers attempts as we
        // did.
        checkpoint(dispatcher);
        shift.noteNews();
      }
      actions.forEach(tenure.executors::perform);
      if (dispatcher.state() != RunState.RUNNING) {
        return;
      }
      if (!Instant.now().isBefore(commitAt)) {
        serveRequests(dispatcher);
        tenure.alerts.tend(tenure.database);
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
    Runnable clearing = tenure.reception.serve(dispatcher);
    CancelRequest.serve(
        tenure.folder,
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
      Optional.ofNullable(tenure.reports.poll(nanos, TimeUnit.NANOSECONDS))
          .ifPresent(news -> hear(news, dispatcher));
    } catch (InterruptedException e) {
      dispatcher.cancel(CancelRequest.ALL);
    }
  }

  private void drainReports(Dispatcher dispatcher) {
    List<List<Report>> batch = new ArrayList<>();
    tenure.reports.drainTo(batch);
    batch.forEach(news -> hear(news, dispatcher));
  }

  private void hear(List<Report> news, Dispatcher dispatcher) {
    if (!news.stream().allMatch(Report::isRoutine)) {
      shift.noteNews();
    }
    news.forEach(dispatcher::accept);
  }

  private void checkpoint(Dispatcher dispatcher) {
    if (tenure.lease.isSuperseded()) {
      throw new FlowException("another dispatcher has taken this run over.");
    }
    Optional<RunEntry> progress =
        dispatcher.saveProgress()
            ? Optional.of(tenure.list(RunState.RUNNING, dispatcher.tasks()))
            : Optional.empty();
    change(dispatcher.activity());
    queueWatch.ifPresent(watch -> watch.look(tenure.database, Instant.now(), dispatcher::delayOf));
    tenure.database.commit(Instant.now());
    tenure.tellWarnings();
    progress.ifPresent(audience);
    tenure.manifest.flushSoon();
  }

  private void change(Dispatcher.Activity now) {
    if (now != Dispatcher.Activity.BUSY && activity == Dispatcher.Activity.BUSY) {
      tenure.executors.release();
    }
    if ((now == Dispatcher.Activity.RESTING) != (activity == Dispatcher.Activity.RESTING)) {
      tenure.database.setResting(now == Dispatcher.Activity.RESTING);
      tenure.standby.ifPresent(job -> job.setNeeded(now != Dispatcher.Activity.RESTING));
    }
    activity = now;
  }
}
