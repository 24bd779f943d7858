package dev.flow.internal.runtime;

import dev.flow.internal.executor.MonotonicClock;
import dev.flow.internal.executor.cluster.JobNames;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.store.folder.Lease;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Keeps one cluster job queued to take over from this dispatcher, and keeps postponing its start.
 * The job therefore runs only after this dispatcher has stopped.
 *
 * <p>For example, with {@code dispatch.takeover = "5m"}, the dispatcher submits a job at 10:00 that
 * may start at 10:05. It postpones the job every 2.5 minutes, so at 10:02:30 the start moves to
 * 10:07:30. If the dispatcher dies at 10:04, the job may start at 10:07:30, and then takes the
 * lease.
 *
 * <p>Work comes first. If the user may queue only a few jobs and has no room left, the standby job
 * gives up its place, until no work is refused and {@code dispatch.takeover} has passed. Each run
 * looks only after its own, since it cannot know whether another run's dispatcher is alive.
 *
 * <p>A job dependency is not used, because it would have to name a job that the scheduler may have
 * forgotten.
 */
final class StandbyJob {
  private static final Duration MAX_RETRY_DELAY = Duration.ofSeconds(15);
  // With this many work jobs for each dispatch job, one more would make little difference.
  private static final int AMPLE_WORK_JOBS = 10;
  private static final int LOOKS_FOR_WORK = 8;
  private static final Duration LOOK_INTERVAL = Duration.ofSeconds(2);

  private final DispatcherJobs jobs;
  private final Lease lease;
  private final List<String> ownJobTokens;
  private final Consumer<String> warnings;
  private final Semaphore wakeUps = new Semaphore(0);
  private final Thread thread = new Thread(this::keepPostponing, "flow-standby");
  private volatile Optional<String> queuedToken = Optional.empty();
  private volatile boolean stopped;
  private volatile boolean needed = true;
  private volatile boolean workRefused;
  private Instant nextRefusalWakeUp = Instant.MIN;
  private volatile Optional<SubmitResult.Failure> lastFailure = Optional.empty();
  private Instant nextSubmitAt = Instant.MIN;
  private volatile boolean hasGivenWay;
  private boolean staleJobsCancelled;
  private int sequence;

  /**
   * Prepares a standby job; {@link #start} submits it.
   *
   * @param ownJob the token of the dispatch job that this dispatcher runs in, if any
   */
  StandbyJob(DispatcherJobs jobs, Lease lease, Optional<String> ownJob, Consumer<String> warnings) {
    this.jobs = jobs;
    this.lease = lease;
    this.ownJobTokens = ownJob.stream().toList();
    this.warnings = warnings;
  }

  void start() {
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler(
        (ended, cause) ->
            warnings.accept(
                "no job is kept queued to take over from the dispatcher any more: " + cause));
    thread.start();
  }

  boolean isQueued() {
    return queuedToken.isPresent();
  }

  /** Whether a limit on queued jobs is why no job is queued. */
  boolean lacksRoom() {
    return !isQueued() && (hasGivenWay || wasRefusedAsFull());
  }

  /**
   * Stops postponing, and leaves the run to a new job that starts after {@code delay}. If there is
   * no delay, or that job cannot be queued, the existing standby job takes over.
   */
  void handOver(Optional<Duration> delay) {
    stop();
    delay.ifPresent(this::submitReplacement);
    if (delay.filter(time -> !time.isZero()).isPresent()) {
      jobs.cancelAndAwaitAllBut(
          Stream.concat(ownJobTokens.stream(), queuedToken.stream()).toList());
    }
  }

  /**
   * Sets whether to keep a job queued. A resting run needs none, because the answer or completion
   * that it waits for also starts a dispatcher.
   */
  void setNeeded(boolean isNeeded) {
    needed = isNeeded;
    wakeUps.release();
  }

  /** Sets whether a limit on queued jobs is keeping this run's work out. */
  void setWorkRefused(boolean isRefused) {
    Instant now = MonotonicClock.INSTANCE.instant();
    boolean hasBegun = isRefused && !workRefused;
    workRefused = isRefused;
    if (hasBegun && now.isAfter(nextRefusalWakeUp)) {
      nextRefusalWakeUp = now.plus(MAX_RETRY_DELAY);
      wakeUps.release();
    }
  }

  /**
   * Stops postponing and cancels the standby job, unless another dispatcher has already taken over.
   */
  void cancel() {
    stop();
    if (!lease.isSuperseded()) {
      jobs.cancelAndAwaitAllBut(ownJobTokens);
    }
  }

  private void keepPostponing() {
    Duration interval = jobs.options().takeoverDelay().dividedBy(2);
    try {
      do {
        renew();
        boolean unused =
            wakeUps.tryAcquire(
                (isQueued() ? interval : Collections.min(List.of(interval, MAX_RETRY_DELAY)))
                    .toNanos(),
                TimeUnit.NANOSECONDS);
      } while (!stopped && !lease.isSuperseded());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void renew() {
    boolean isWanted = needed && !isStayingAway();
    if (isWanted && queuedToken.filter(jobs::postpone).isEmpty()) {
      queuedToken = Optional.empty();
      submitReplacement(jobs.options().takeoverDelay());
    }
    if (isWanted && isInTheWayOfWork()) {
      giveWay();
      isWanted = false;
    }
    if (!isWanted) {
      staleJobsCancelled &= queuedToken.isEmpty();
      queuedToken = Optional.empty();
    }
    if ((queuedToken.isPresent() || !isWanted) && !staleJobsCancelled && !lease.isSuperseded()) {
      staleJobsCancelled =
          jobs.cancelAllBut(Stream.concat(ownJobTokens.stream(), queuedToken.stream()).toList());
    }
  }

  private boolean isStayingAway() {
    return hasGivenWay
        && !isQueued()
        && (workRefused || MonotonicClock.INSTANCE.instant().isBefore(nextSubmitAt));
  }

  private boolean isInTheWayOfWork() {
    boolean isFull = workRefused || wasRefusedAsFull() || (isQueued() && jobs.isAtJobLimit());
    // A dispatcher in a job cannot do without its successor, unless no work gets through at all.
    return isFull && (ownJobTokens.isEmpty() ? hasLittleWork() : staysWithoutWork());
  }

  private boolean wasRefusedAsFull() {
    return lastFailure.filter(SubmitResult.Full.class::isInstance).isPresent();
  }

  private boolean hasLittleWork() {
    return jobs.pollQueue()
        .filter(queue -> workJobsIn(queue) < AMPLE_WORK_JOBS * (queue.size() - workJobsIn(queue)))
        .isPresent();
  }

  /** Looks several times, since a single look may fall between two short jobs. */
  private boolean staysWithoutWork() {
    for (int look = 0; look < LOOKS_FOR_WORK; look++) {
      if (stopped || jobs.pollQueue().filter(queue -> workJobsIn(queue) == 0).isEmpty()) {
        return false;
      }
      LockSupport.parkNanos(LOOK_INTERVAL.toNanos());
    }
    return true;
  }

  private static long workJobsIn(List<JobStatus> queue) {
    return queue.stream().filter(job -> !JobNames.isDispatchJob(job.jobName())).count();
  }

  private void giveWay() {
    nextSubmitAt = MonotonicClock.INSTANCE.instant().plus(jobs.options().takeoverDelay());
    if (!hasGivenWay) {
      hasGivenWay = true;
      warnings.accept(
          "your limit on queued jobs leaves no room for a job to take over from the dispatcher. If the dispatcher dies, go on with flow retry.");
    }
  }

  private void submitReplacement(Duration delay) {
    String token = DispatcherJobs.token(lease, ++sequence);
    SubmitResult result = jobs.submit(token, delay);
    staleJobsCancelled = false;
    if (result instanceof SubmitResult.Failure failure) {
      if (lastFailure.filter(failure::equals).isEmpty()) {
        warnings.accept(
            "no job could be queued to take over from the dispatcher: " + failure.message());
      }
      lastFailure = Optional.of(failure);
    } else {
      queuedToken = Optional.of(token);
      lastFailure = Optional.empty();
    }
  }

  private void stop() {
    stopped = true;
    wakeUps.release();
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
