package dev.flow.internal.runtime;

import dev.flow.RunState;
import dev.flow.internal.engine.Dispatcher;
import dev.flow.internal.engine.ExecutorAction;
import dev.flow.internal.engine.files.FileJob;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.text.DebugLog;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The main loop of a run's lease holder: passes reports to the {@link Dispatcher} and carries out
 * its actions. Workers write results to their files before they report them, so the loop can commit
 * at intervals without losing any.
 */
final class DispatchLoop {
  private static final Duration COMMIT_INTERVAL = Duration.ofMillis(200);

  private final RunFolder folder;
  private final Dispatcher dispatcher;
  private final RunExecutors executors;
  private final BlockingQueue<List<Report>> reports;
  private final FileJobPool fileJobs;
  private final InboxPoller inboxPoller;
  private final CancelRequestTracker cancelRequests;
  private final RunCommitter committer;
  private final Optional<StandbyJob> standby;
  private final DispatcherTimeLimit timeLimit;
  private Dispatcher.Activity activity = Dispatcher.Activity.BUSY;

  DispatchLoop(
      RunFolder folder,
      Dispatcher dispatcher,
      RunExecutors executors,
      BlockingQueue<List<Report>> reports,
      InboxPoller inboxPoller,
      RunCommitter committer,
      Optional<StandbyJob> standby,
      DispatcherTimeLimit timeLimit) {
    this.folder = folder;
    this.dispatcher = dispatcher;
    this.executors = executors;
    this.reports = reports;
    this.fileJobs = new FileJobPool(() -> reports.add(List.of()));
    this.inboxPoller = inboxPoller;
    this.cancelRequests = new CancelRequestTracker(folder);
    this.committer = committer;
    this.standby = standby;
    this.timeLimit = timeLimit;
  }

  /** Returns true when the run has ended, or false when it is left for another dispatcher. */
  boolean run() {
    try (fileJobs) {
      dispatchUntilEndOrExit();
    }
    if (dispatcher.state() == RunState.RUNNING) {
      exitForNextDispatcher();
      return false;
    }
    checkpoint();
    executors.close();
    inboxPoller.close();
    drainReports();
    return true;
  }

  private void exitForNextDispatcher() {
    DebugLog.log("run %s: leaving it %s for the next dispatcher", folder.id(), activity);
    executors.abandon();
    drainReports();
    checkpoint();
    committer.commitBeforeExit();
    if (activity == Dispatcher.Activity.RESTING) {
      standby.ifPresent(StandbyJob::cancel);
    } else {
      standby.ifPresent(
          next ->
              next.handOver(
                  timeLimit.isExpired() ? Optional.of(Duration.ZERO) : timeUntilNextDeadline()));
    }
  }

  private Optional<Duration> timeUntilNextDeadline() {
    return Stream.concat(dispatcher.nextAdvance().stream(), committer.nextQueueAlert().stream())
        .min(Comparator.naturalOrder())
        .map(
            time -> Collections.max(List.of(Duration.ZERO, Duration.between(Instant.now(), time))));
  }

  /**
   * Whether this dispatcher should exit before the run ends. An idle dispatch job gives up its
   * allocation, provided that another dispatcher is sure to follow.
   */
  private boolean shouldExitEarly() {
    if (timeLimit.isExpired()) {
      return true;
    } else if (!cancelRequests.isEmpty()) {
      return false;
    } else if (timeLimit.jobToken().isPresent() && activity == Dispatcher.Activity.RESTING) {
      return true;
    }
    boolean isDue = dispatcher.nextAdvance().isPresent() && activity == Dispatcher.Activity.BUSY;
    return timeLimit.isIdle()
        && !isDue
        && !dispatcher.hasFileJobs()
        && !executors.dependOnDispatcher()
        && standby.filter(StandbyJob::isQueued).isPresent();
  }

  private void dispatchUntilEndOrExit() {
    Instant commitAt = Instant.now();
    while (true) {
      List<ExecutorAction> actions = dispatcher.advance();
      if (dispatcher.hasRunDirTaskJustEnded()) {
        committer.recordWrites();
      }
      if (actions.stream().anyMatch(action -> action.executor().isCluster())) {
        // Cluster jobs outlive this process. The next dispatcher can adopt them only if it numbers
        // attempts the same way, so commit first.
        checkpoint();
        timeLimit.recordActivity();
      }
      actions.forEach(executors::perform);
      cancelRequests.watchAccepted(actions, executors);
      startFileJobs();
      if (dispatcher.state() != RunState.RUNNING) {
        return;
      }
      if (!Instant.now().isBefore(commitAt)) {
        handleRequests();
        committer.sendAlerts();
        standby.ifPresent(this::shareJobLimitWith);
        if (shouldExitEarly()) {
          return;
        }
        commitAt = Instant.now().plus(COMMIT_INTERVAL);
      }
      awaitReport(dispatcher.nextAdvance().filter(commitAt::isAfter).orElse(commitAt));
      drainReports();
      if (fileJobs.drainTo(dispatcher::complete)) {
        timeLimit.recordActivity();
      }
    }
  }

  /** Work goes first, until this dispatcher needs a place in the queue for its successor. */
  private void shareJobLimitWith(StandbyJob successor) {
    successor.setWorkRefused(executors.isAtJobLimit());
    executors.pauseSubmissions(timeLimit.isInLastThird() && successor.lacksRoom());
  }

  private void startFileJobs() {
    List<FileJob> jobs = dispatcher.takeFileJobs();
    if (jobs.stream().anyMatch(FileJob::needsCommit)) {
      // Otherwise the next dispatcher could find calls open that have lost their inputs.
      checkpoint();
    }
    jobs.forEach(fileJobs::start);
  }

  /**
   * Handles external completions and cancel requests. Their files are deleted only after their
   * effects are committed.
   */
  private void handleRequests() {
    Runnable deleteNotices = inboxPoller.poll(dispatcher);
    cancelRequests.acceptNew(dispatcher::cancel);
    checkpoint();
    cancelRequests.deleteFinished();
    deleteNotices.run();
  }

  private void awaitReport(Instant until) {
    // Bounded, in case the clock is set back.
    long nanos =
        Math.min(Duration.between(Instant.now(), until).toNanos(), COMMIT_INTERVAL.toNanos());
    try {
      Optional.ofNullable(reports.poll(nanos, TimeUnit.NANOSECONDS)).ifPresent(this::handleReports);
    } catch (InterruptedException e) {
      dispatcher.cancel(CancelRequest.WHOLE_RUN);
    }
  }

  private void drainReports() {
    List<List<Report>> drained = new ArrayList<>();
    reports.drainTo(drained);
    drained.forEach(this::handleReports);
  }

  private void handleReports(List<Report> received) {
    if (!received.stream().allMatch(Report::isTelemetryOrUsage)) {
      timeLimit.recordActivity();
    }
    received.forEach(dispatcher::accept);
  }

  private void checkpoint() {
    committer.requireLease();
    boolean hasChanged = dispatcher.saveProgress();
    updateActivity(dispatcher.activity());
    committer.commit(
        hasChanged ? Optional.of(dispatcher.tasks()) : Optional.empty(), dispatcher::delayReasonOf);
  }

  private void updateActivity(Dispatcher.Activity newActivity) {
    if (newActivity != Dispatcher.Activity.BUSY && activity == Dispatcher.Activity.BUSY) {
      executors.releaseIdleWorkers();
    }
    if ((newActivity == Dispatcher.Activity.RESTING) != (activity == Dispatcher.Activity.RESTING)) {
      committer.setResting(newActivity == Dispatcher.Activity.RESTING);
      standby.ifPresent(job -> job.setNeeded(newActivity != Dispatcher.Activity.RESTING));
    }
    if (newActivity != activity) {
      DebugLog.log("run %s: now %s", folder.id(), newActivity);
    }
    activity = newActivity;
  }
}
