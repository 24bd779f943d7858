package dev.flow.internal.runtime;

import dev.flow.internal.store.folder.Lease;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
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
 * <p>A job dependency is not used, because it would have to name a job that the scheduler may have
 * forgotten.
 */
final class StandbyJob {
  private static final Duration MAX_RETRY_DELAY = Duration.ofSeconds(15);

  private final DispatcherJobs jobs;
  private final Lease lease;
  private final List<String> ownJobTokens;
  private final Consumer<String> warnings;
  private final Semaphore wakeUps = new Semaphore(0);
  private final Thread thread = new Thread(this::keepPostponing, "flow-standby");
  private volatile Optional<String> queuedToken = Optional.empty();
  private volatile boolean stopped;
  private volatile boolean needed = true;
  private Optional<String> lastSubmitError = Optional.empty();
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
        if (!needed) {
          staleJobsCancelled &= queuedToken.isEmpty();
          queuedToken = Optional.empty();
        } else if (queuedToken.filter(jobs::postpone).isEmpty()) {
          queuedToken = Optional.empty();
          submitReplacement(jobs.options().takeoverDelay());
        }
        if ((queuedToken.isPresent() || !needed) && !staleJobsCancelled && !lease.isSuperseded()) {
          staleJobsCancelled =
              jobs.cancelAllBut(
                  Stream.concat(ownJobTokens.stream(), queuedToken.stream()).toList());
        }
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

  private void submitReplacement(Duration delay) {
    String token = DispatcherJobs.token(lease, ++sequence);
    Optional<String> submitError = jobs.submit(token, delay).errorMessage();
    staleJobsCancelled = false;
    if (submitError.isEmpty()) {
      queuedToken = Optional.of(token);
    } else if (!submitError.equals(lastSubmitError)) {
      warnings.accept(
          "no job could be queued to take over from the dispatcher: " + submitError.get());
    }
    lastSubmitError = submitError;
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
