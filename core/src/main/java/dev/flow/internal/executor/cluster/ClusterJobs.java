package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.SettingKeys;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Submits, polls and cancels a run's jobs on one scheduler. Only one thread may use it, and that
 * thread may block on the scheduler's commands.
 */
final class ClusterJobs {
  private final ExecutorContext context;
  private final Scheduler scheduler;
  private final ResourceQueues resourceQueues;
  private final SubmitQuota quota;
  private final JobSubmitter submitter;
  // These attempts wait for the first poll, which shows whether an earlier dispatcher's jobs still
  // hold them.
  private final List<Attempt> deferredAttempts = new ArrayList<>();
  private final Map<String, String> reportedDelays = new HashMap<>();
  private boolean awaitingFirstPoll;
  private boolean cancellationPending;
  private boolean lastPollFailed;

  ClusterJobs(ExecutorContext context, Scheduler scheduler, InstantSource clock) {
    this.context = context;
    this.scheduler = scheduler;
    this.resourceQueues = new ResourceQueues(context, scheduler, clock);
    this.quota = new SubmitQuota(context, scheduler);
    this.submitter = new JobSubmitter(context.epoch(), scheduler, resourceQueues, quota);
    ClusterExecutor.resourceQueueFolders(context.folder(), scheduler.dialect().kind())
        .forEach(resourceQueues::loadInherited);
    resourceQueues.indexOrphans();
    this.awaitingFirstPoll = !resourceQueues.list().isEmpty();
  }

  /**
   * Builds the name of a resource queue or of an array job, whose allocations are named after it.
   */
  static String token(Scheduler scheduler, int epoch, int sequence) {
    return JobNames.token(scheduler.dialect().kind().label(), epoch, sequence);
  }

  void add(Attempt attempt) {
    if (awaitingFirstPoll) {
      deferredAttempts.add(attempt);
    } else {
      resourceQueues.add(attempt);
    }
  }

  void withdraw(Predicate<AttemptId> unwanted) {
    deferredAttempts.removeIf(attempt -> unwanted.test(attempt.id()));
    resourceQueues.list().forEach(resourceQueue -> resourceQueue.batches().cancel(unwanted));
    cancellationPending = true;
  }

  void sendReply(Reply reply) {
    resourceQueues.list().forEach(resourceQueue -> resourceQueue.sendReply(reply));
  }

  void cancelAll() {
    deferredAttempts.clear();
    resourceQueues.list().forEach(ResourceQueue::shutDown);
    cancellationPending = true;
  }

  boolean isEmpty() {
    return resourceQueues.list().isEmpty();
  }

  /** Whether a limit of the scheduler on queued jobs is keeping work out. */
  boolean isAtJobLimit() {
    return retryStates().anyMatch(retryState -> retryState.jobLimit().isPresent());
  }

  boolean isAboutToGiveUp() {
    return retryStates().anyMatch(SubmitRetryState::isAboutToGiveUp);
  }

  private Stream<SubmitRetryState> retryStates() {
    return resourceQueues.list().stream().map(ResourceQueue::retryState);
  }

  /** Whether jobs are left that cancelled attempts of the task had, or were to have. */
  boolean isCancelling(String task) {
    return resourceQueues.list().stream().anyMatch(queue -> queue.isCancelling(task));
  }

  /** The names of the jobs that should be cancelled, and are not yet known to be gone. */
  List<String> remainingJobNames() {
    return arrayJobs()
        .filter(arrayJob -> arrayJob.jobAllocations().stream().anyMatch(JobAllocation::isUnwanted))
        .map(ArrayJob::jobName)
        .toList();
  }

  /**
   * Reads the workers' files without calling the scheduler, and returns whether anything changed.
   */
  boolean readFiles() {
    boolean changed = false;
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      changed |= resourceQueue.readFiles();
      cancellationPending |= !awaitingFirstPoll && resourceQueue.markSurplusAllocations();
    }
    resourceQueues.removeFinished();
    return changed;
  }

  /** Whether there may be allocations to cancel, which happens only in {@link #poll}. */
  boolean needsPoll() {
    return cancellationPending;
  }

  /** Polls the scheduler, cancels unneeded allocations, and returns whether anything changed. */
  boolean poll(Instant now) {
    cancellationPending = false;
    // If the scheduler does not answer, the jobs' states are unknown. The jobs are not dead.
    boolean isDue = arrayJobs().findAny().isPresent() || quota.isReached() || isAtJobLimit();
    Optional<List<JobStatus>> polled =
        isDue ? scheduler.poll(arrayJobs().map(ArrayJob::jobId).toList()) : Optional.empty();
    lastPollFailed = isDue && polled.isEmpty();
    if (polled.isEmpty()) {
      return false;
    }
    quota.countQueuedJobs(polled.get());
    Map<String, List<JobStatus>> statusesByJobName =
        polled.get().stream().collect(Collectors.groupingBy(JobStatus::jobName));
    boolean changed = false;
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      changed |= update(resourceQueue, statusesByJobName, now);
    }
    submitter.recordPoll(polled.get(), now);
    if (awaitingFirstPoll) {
      awaitingFirstPoll = false;
      deferredAttempts.forEach(resourceQueues::add);
      deferredAttempts.clear();
    }
    resourceQueues.list().forEach(ResourceQueue::markSurplusAllocations);
    List<JobStatus> unwanted =
        arrayJobs().flatMap(arrayJob -> arrayJob.selectForCancellation().stream()).toList();
    if (!unwanted.isEmpty()) {
      scheduler.cancel(unwanted);
    }
    resourceQueues.removeFinished();
    return changed;
  }

  private boolean update(
      ResourceQueue resourceQueue, Map<String, List<JobStatus>> statusesByJobName, Instant now) {
    // Read after the poll, so that all the claims of a dead allocation are known.
    boolean changed = resourceQueue.readFiles();
    for (ArrayJob arrayJob : List.copyOf(resourceQueue.arrayJobs())) {
      if (awaitingFirstPoll && !arrayJob.isMissing(arrayJob.statusesIn(statusesByJobName))) {
        arrayJob.abandonDeadAllocations(
            arrayJob.statusesIn(statusesByJobName), context.start().isTakeover());
      }
      changed |= arrayJob.update(arrayJob.statusesIn(statusesByJobName), now);
      if (arrayJob.isFinished()) {
        resourceQueue.remove(arrayJob);
      }
    }
    return changed;
  }

  /** Submits one more array job if possible, and returns whether it did. */
  boolean submitNext(Instant now) {
    return !awaitingFirstPoll && submitter.submitNext(now);
  }

  private Stream<ArrayJob> arrayJobs() {
    return resourceQueues.list().stream()
        .flatMap(resourceQueue -> resourceQueue.arrayJobs().stream());
  }

  /** Reports why each task is waiting, if the reason has changed. */
  void reportDelays() {
    Map<String, String> now = new HashMap<>();
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      delayReasonOf(resourceQueue)
          .ifPresent(
              reason ->
                  resourceQueue.batches().waitingTasks().forEach(task -> now.put(task, reason)));
    }
    Stream.concat(now.keySet().stream(), reportedDelays.keySet().stream())
        .distinct()
        .filter(task -> !Objects.equals(now.get(task), reportedDelays.get(task)))
        .forEach(
            task -> context.report(new Report.Delayed(task, Optional.ofNullable(now.get(task)))));
    reportedDelays.clear();
    reportedDelays.putAll(now);
  }

  private Optional<String> delayReasonOf(ResourceQueue resourceQueue) {
    return resourceQueue
        .retryState()
        .errorMessage()
        .map("submitting again after: "::concat)
        .or(
            () ->
                Optional.of(scheduler.dialect().displayName() + " does not answer")
                    .filter(any -> lastPollFailed))
        .or(
            () ->
                resourceQueue.arrayJobs().stream()
                    .flatMap(arrayJob -> arrayJob.delayReason().stream())
                    .findFirst())
        .or(
            () ->
                Optional.of(SettingKeys.MAX_SUBMIT_JOBS.name() + " is reached")
                    .filter(any -> quota.isReached()));
  }
}
