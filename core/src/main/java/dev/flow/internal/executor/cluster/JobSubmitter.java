package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.text.DebugLog;
import java.time.Instant;
import java.util.List;

/**
 * Submits array jobs for the resource queues within the scheduler's limits, and acts on the
 * scheduler's answers.
 */
final class JobSubmitter {
  private final int epoch;
  private final Scheduler scheduler;
  private final ResourceQueues resourceQueues;
  private final SubmitQuota quota;
  // The user's jobs as of the last poll, and those that have been accepted since.
  private long expectedJobCount;
  private int sequence;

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
      SubmitRetryState retryState = resourceQueue.retryState();
      int wanted = resourceQueue.offerBatches(resourceQueues::outstandingBatchesOf);
      if (wanted <= 0) {
        retryState.clearFailures();
      } else if (retryState.maySubmit(now)) {
        int size =
            quota.allowedArraySize(
                Math.min(
                    Math.min(wanted, retryState.nextArraySize()),
                    remainingWidth(resourceQueue.spec())));
        if (size > 0) {
          submit(resourceQueue, size, now);
          // The job's first workers may already have made another job unnecessary.
          resourceQueue.readFiles();
          return true;
        }
      }
    }
    return false;
  }

  /** Takes note of all the user's jobs, after the array jobs have been updated from them. */
  void recordPoll(List<JobStatus> statuses, Instant now) {
    List<JobStatus> queued = statuses.stream().filter(JobStatus::isInQueue).toList();
    // A running dispatcher stays for as long as its work is refused.
    boolean userHasJobs =
        queued.stream().anyMatch(job -> job.isPending() || !JobNames.isDispatchJob(job.jobName()));
    List<SubmitRetryState> retryStates =
        resourceQueues.list().stream().map(ResourceQueue::retryState).toList();
    retryStates.forEach(retryState -> retryState.recordPoll(userHasJobs, now));
    // Each place that has become free lets one queue try early.
    retryStates.stream()
        .filter(retryState -> retryState.jobLimit().isPresent())
        .limit(Math.max(0, expectedJobCount - queued.size()))
        .forEach(retryState -> retryState.endPause(now));
    expectedJobCount = queued.size();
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

  private void submit(ResourceQueue resourceQueue, int size, Instant now) {
    SubmitRetryState retryState = resourceQueue.retryState();
    ArrayJob arrayJob =
        resourceQueue.newArrayJob(ClusterJobs.token(scheduler, epoch, ++sequence), size);
    JobRequest request = arrayJob.request(quota.allowsArrays() && retryState.allowsArrays());
    resourceQueue.recordSubmission(arrayJob);
    SubmitResult result = scheduler.submit(request);
    DebugLog.log(
        "job %s with %d allocation(s): %s",
        arrayJob.token(), size, result.getClass().getSimpleName());
    if (result instanceof SubmitResult.Accepted accepted) {
      recordAccepted(resourceQueue, arrayJob, accepted.jobId());
    } else if (result instanceof SubmitResult.Partial partial) {
      recordAccepted(resourceQueue, arrayJob, partial.jobId());
      partial.refused().forEach(position -> arrayJob.jobAllocations().get(position).abandon());
      retryState.recordNoRoomFor(size);
    } else if (result instanceof SubmitResult.Unsure unsure) {
      watchForJob(arrayJob, now);
      retryState.backOff(arrayJob, unsure, now);
    } else if (result instanceof SubmitResult.Unrecognized unrecognized) {
      watchForJob(arrayJob, now);
      retryState.backOff(arrayJob, unrecognized, now);
      if (retryState.isOverdue(now)) {
        List.copyOf(resourceQueue.arrayJobs()).stream()
            .filter(ArrayJob::isUnconfirmed)
            .forEach(resourceQueue::remove);
        reject(resourceQueue, unrecognized.finalMessage());
      }
    } else if (result instanceof SubmitResult.Failure refusal) {
      resourceQueue.remove(arrayJob);
      if (refusal instanceof SubmitResult.Full full) {
        handleJobLimit(resourceQueue, arrayJob, full, now);
      } else if (refusal instanceof SubmitResult.ArrayTooLarge && request.array().isPresent()) {
        retryState.recordTooLarge(size);
      } else {
        reject(resourceQueue, refusal.message());
      }
    }
  }

  private void recordAccepted(ResourceQueue resourceQueue, ArrayJob arrayJob, String jobId) {
    resourceQueue.recordAccepted(arrayJob, jobId);
    resourceQueue.retryState().recordSuccess();
    quota.countSubmitted(arrayJob.jobAllocations().size());
    expectedJobCount += arrayJob.jobAllocations().size();
  }

  private void watchForJob(ArrayJob arrayJob, Instant now) {
    arrayJob.markUnconfirmed(now);
    quota.countSubmitted(arrayJob.jobAllocations().size());
  }

  private void handleJobLimit(
      ResourceQueue resourceQueue, ArrayJob arrayJob, SubmitResult.Full full, Instant now) {
    SubmitRetryState retryState = resourceQueue.retryState();
    int size = arrayJob.jobAllocations().size();
    retryState.recordNoRoomFor(size);
    if (size == 1) {
      retryState.backOff(arrayJob, full, now);
      if (retryState.isOverdue(now)
          || (retryState.isAtLimitWithoutJobs() && scheduler.isLimitZero(full))) {
        reject(resourceQueue, full.finalMessage());
      }
    }
  }

  private static void reject(ResourceQueue resourceQueue, String message) {
    resourceQueue.batches().failUnclaimed(AttemptOutcome.Failed.of(Cause.REJECTED, message));
  }
}
