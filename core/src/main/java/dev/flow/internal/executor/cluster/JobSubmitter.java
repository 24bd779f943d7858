package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.settings.Backoff;
import dev.flow.internal.text.DebugLog;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Submits array jobs for the resource queues within the scheduler's limits, and backs off when a
 * submission fails.
 */
final class JobSubmitter {
  private static final Backoff RESUBMIT_BACKOFF = Backoff.parse("2s..2m");

  // How long a busy scheduler may take to accept a job whose submission seemed to fail.
  private static final Duration CONFIRMATION_TIMEOUT = Duration.ofMinutes(10);

  private final int epoch;
  private final Scheduler scheduler;
  private final ResourceQueues resourceQueues;
  private final SubmitQuota quota;
  private @Nullable FailedSubmission lastFailure;
  private int consecutiveFailures;
  private int sequence;

  /** A submission that failed. No job is submitted before {@code retryAt}. */
  private record FailedSubmission(
      ResourceQueue resourceQueue, ArrayJob arrayJob, String message, Instant retryAt) {}

  JobSubmitter(int epoch, Scheduler scheduler, ResourceQueues resourceQueues, SubmitQuota quota) {
    this.epoch = epoch;
    this.scheduler = scheduler;
    this.resourceQueues = resourceQueues;
    this.quota = quota;
  }

  /**
   * Offers the waiting attempts, submits one more array job if possible, and returns whether it
   * did.
   */
  boolean submitNext(Instant now) {
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      int wanted = resourceQueue.offerBatches();
      int size =
          wanted > 0 && maySubmit(now)
              ? quota.allowedArraySize(Math.min(wanted, remainingWidth(resourceQueue.spec())))
              : 0;
      if (size > 0) {
        submit(
            resourceQueue,
            resourceQueue.newArrayJob(ClusterJobs.token(scheduler, epoch, ++sequence), size),
            now);
        // The job's first workers may already have made another job unnecessary.
        resourceQueue.readFiles();
        return true;
      }
    }
    return false;
  }

  /** Ends the backoff if a poll has shown that the unconfirmed job was accepted after all. */
  void clearBackoffIfConfirmed() {
    if (lastFailure != null
        && lastFailure.resourceQueue().arrayJobs().contains(lastFailure.arrayJob())
        && !lastFailure.arrayJob().isUnconfirmed()) {
      lastFailure = null;
      consecutiveFailures = 0;
    }
  }

  /** The error of a resource queue's last submission, if that error is delaying the queue. */
  Optional<String> submitErrorOf(ResourceQueue resourceQueue) {
    return Optional.ofNullable(lastFailure)
        .filter(last -> last.resourceQueue().equals(resourceQueue))
        .map(FailedSubmission::message);
  }

  /**
   * Whether the backoff is over. After an unconfirmed submission a poll must look for the job
   * first, or the job might be submitted twice.
   */
  private boolean maySubmit(Instant now) {
    return lastFailure == null
        || (!now.isBefore(lastFailure.retryAt())
            && (!lastFailure.arrayJob().isUnconfirmed()
                || lastFailure.arrayJob().isProbablyNotSubmitted()));
  }

  /**
   * How many more array indices the spec's {@code width} allows. A scheduler throttles each array
   * separately, if at all. So while the task has other allocations, a new array gets only the
   * remainder of the width.
   */
  private int remainingWidth(AllocationSpec spec) {
    int activeAllocations = resourceQueues.activeAllocationsWithLabelOf(spec);
    boolean throttled =
        activeAllocations == 0
            && !spec.isPool()
            && scheduler.dialect().has(SchedulerDialect.Feature.THROTTLE);
    return spec.width()
        .filter(any -> !throttled)
        .map(width -> width - activeAllocations)
        .orElse(Integer.MAX_VALUE);
  }

  private void submit(ResourceQueue resourceQueue, ArrayJob arrayJob, Instant now) {
    resourceQueue.recordSubmission(arrayJob);
    lastFailure = null;
    SubmitResult result = scheduler.submit(arrayJob.request());
    DebugLog.log(
        "job %s with %d allocation(s): %s",
        arrayJob.token(), arrayJob.jobAllocations().size(), result.getClass().getSimpleName());
    quota.recordResult(result, arrayJob.jobAllocations().size());
    if (result instanceof SubmitResult.Rejected rejected) {
      resourceQueue.remove(arrayJob);
      resourceQueue
          .batches()
          .failUnclaimed(AttemptOutcome.Failed.of(Cause.REJECTED, rejected.message()));
    } else if (result instanceof SubmitResult.Full full) {
      resourceQueue.remove(arrayJob);
      if (arrayJob.jobAllocations().size() == 1) {
        backOff(resourceQueue, arrayJob, full.message(), now);
      }
    } else if (result instanceof SubmitResult.Unsure unconfirmed) {
      arrayJob.markUnconfirmed(now.plus(CONFIRMATION_TIMEOUT));
      backOff(resourceQueue, arrayJob, unconfirmed.message(), now);
    } else if (result instanceof SubmitResult.Partial partial) {
      resourceQueue.recordAccepted(arrayJob, partial.jobId());
      partial.refused().forEach(position -> arrayJob.jobAllocations().get(position).abandon());
    } else if (result instanceof SubmitResult.Accepted accepted) {
      consecutiveFailures = 0;
      resourceQueue.recordAccepted(arrayJob, accepted.jobId());
    }
  }

  private void backOff(
      ResourceQueue resourceQueue, ArrayJob arrayJob, String message, Instant now) {
    lastFailure =
        new FailedSubmission(
            resourceQueue,
            arrayJob,
            message,
            now.plus(
                RESUBMIT_BACKOFF.delayBeforeRetry(
                    ++consecutiveFailures, ThreadLocalRandom.current())));
  }
}
