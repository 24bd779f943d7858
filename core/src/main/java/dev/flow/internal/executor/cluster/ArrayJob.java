package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.protocol.FileWorkQueue;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The allocations of one {@link ResourceQueue} that are submitted together as one job. Any of the
 * allocations may run any of the queue's batches.
 */
final class ArrayJob {
  // How long a busy scheduler may take to accept a job whose submission seemed to fail.
  private static final Duration CONFIRMATION_TIMEOUT = Duration.ofMinutes(10);

  private final ExecutorContext context;
  private final Scheduler scheduler;
  private final AllocationSpec spec;
  private final FileWorkQueue workQueue;
  private final String token;
  private final List<JobAllocation> jobAllocations;
  private Optional<String> jobId = Optional.empty();
  private List<JobStatus> queuedStatuses = List.of();
  private Optional<Instant> unconfirmedUntil = Optional.empty();
  private boolean missingFromPoll;
  private boolean wasReplaced;

  /** Creates the job in memory, without writing or submitting anything. */
  ArrayJob(ResourceQueue.QueueContext queueContext, String token, int size) {
    this.context = queueContext.context();
    this.scheduler = queueContext.scheduler();
    this.spec = queueContext.spec();
    this.workQueue = queueContext.workQueue();
    this.token = token;
    this.jobAllocations =
        IntStream.range(0, size)
            .mapToObj(position -> new JobAllocation(queueContext, token + "-" + position))
            .toList();
  }

  /**
   * Records the scheduler's id, which says what cluster the job is on, and finds it in the
   * accounting after it has left the queue.
   */
  void setJobId(String id) {
    jobId = Optional.of(id);
  }

  Optional<String> jobId() {
    return jobId;
  }

  String token() {
    return token;
  }

  List<JobAllocation> jobAllocations() {
    return jobAllocations;
  }

  /**
   * Records that the submission failed in a way that leaves open whether the job was accepted. Its
   * allocations are not counted unless the job shows up, which it may for some minutes.
   */
  void markUnconfirmed(Instant now) {
    unconfirmedUntil = Optional.of(now.plus(CONFIRMATION_TIMEOUT));
  }

  /** Records that another job has been submitted, in case this one was not accepted. */
  void markReplaced() {
    wasReplaced = true;
  }

  boolean isUnconfirmed() {
    return unconfirmedUntil.isPresent();
  }

  /** Whether the submission is unconfirmed, and a poll of the scheduler has not found the job. */
  boolean isProbablyNotSubmitted() {
    return isUnconfirmed() && missingFromPoll;
  }

  /** The name under which the job is submitted. */
  String jobName() {
    return JobNames.of(context.plan().graph().name(), spec.label(), context.folder(), token);
  }

  // Schedulers reuse ids, so a job is recognized by its name.
  private boolean matchesName(String name) {
    return JobNames.matches(name, spec.label(), context.folder(), token);
  }

  /** Selects this job's statuses from the result of a poll. */
  List<JobStatus> statusesIn(Map<String, List<JobStatus>> byJobName) {
    return byJobName.entrySet().stream()
        .filter(job -> matchesName(job.getKey()))
        .flatMap(job -> job.getValue().stream())
        .toList();
  }

  JobRequest request(boolean allowsArrays) {
    boolean isArray =
        jobAllocations.size() > 1 || (allowsArrays && spec.kind() == AllocationSpec.Kind.ARRAY);
    Optional<JobRequest.ArraySpec> array =
        Optional.of(
                new JobRequest.ArraySpec(
                    jobAllocations.size(),
                    spec.width().filter(width -> width < jobAllocations.size())))
            .filter(any -> isArray);
    return new JobRequest(
        jobName(),
        spec.settingsSection(),
        spec.resources()
            .withPlacement(
                spec.resources().placement().withInterruptibleSettings(context.plan().settings())),
        new JobRequest.Work(array, spec.warning()),
        JobScript.logPrefix(context.folder(), token),
        JobScript.of(context, scheduler, spec.resources(), token, workQueue));
  }

  /**
   * Updates the allocations from this job's polled statuses, and returns whether anything changed.
   */
  boolean update(List<JobStatus> statuses, Instant now) {
    if (isMissing(statuses)) {
      missingFromPoll = true;
      if (now.isBefore(unconfirmedUntil.orElseThrow())) {
        return false;
      }
      jobAllocations.forEach(JobAllocation::abandon);
    } else {
      if (isProbablyNotSubmitted() && spec.width().isPresent() && wasReplaced) {
        // Together with the job that was submitted in its place, it would exceed the width.
        jobAllocations.forEach(JobAllocation::abandon);
      }
      unconfirmedUntil = Optional.empty();
    }
    queuedStatuses = statuses.stream().filter(JobStatus::isInQueue).toList();
    statuses.stream().findFirst().ifPresent(jobStatus -> setJobId(jobStatus.jobId()));
    LazyAccountingQuery accounting = new LazyAccountingQuery();
    IntFunction<Optional<JobStatus>> statusAt = byPosition(statuses);
    boolean changed = false;
    for (int position = 0; position < jobAllocations.size(); position++) {
      changed |=
          jobAllocations.get(position).update(statusAt.apply(position), accounting.of(position));
    }
    return changed;
  }

  /**
   * Whether the job is unconfirmed, and neither these statuses nor a worker show that it exists.
   */
  boolean isMissing(List<JobStatus> statuses) {
    return isUnconfirmed()
        && statuses.isEmpty()
        && jobAllocations.stream().noneMatch(JobAllocation::hasClaimed);
  }

  /**
   * Abandons the allocations of an inherited job that are no longer queued or running, so that no
   * attempt fails because of them. After a takeover this applies only to allocations that never
   * ran, which the previous dispatcher may have cancelled.
   */
  void abandonDeadAllocations(List<JobStatus> statuses, boolean takeover) {
    IntFunction<Optional<JobStatus>> statusAt = byPosition(statuses);
    IntStream.range(0, jobAllocations.size())
        .filter(position -> statusAt.apply(position).filter(JobStatus::isAlive).isEmpty())
        .mapToObj(jobAllocations::get)
        .filter(jobAllocation -> !takeover || !jobAllocation.hasRun())
        .forEach(JobAllocation::abandon);
  }

  private static IntFunction<Optional<JobStatus>> byPosition(List<JobStatus> statuses) {
    Map<Optional<Integer>, JobStatus> found = new HashMap<>();
    statuses.forEach(
        jobStatus ->
            found.merge(
                jobStatus.position(), jobStatus, (one, other) -> one.isAlive() ? one : other));
    return position ->
        Optional.ofNullable(
            found.getOrDefault(Optional.of(position), found.get(Optional.<Integer>empty())));
  }

  /**
   * Returns the statuses of the queued allocations that are stuck or no longer needed, for the
   * caller to cancel. Those that are no longer needed are marked as abandoned.
   */
  List<JobStatus> selectForCancellation() {
    List<JobStatus> toCancel = new ArrayList<>();
    for (JobStatus jobStatus : queuedStatuses) {
      List<JobAllocation> covered =
          jobStatus
              .position()
              .map(position -> List.of(jobAllocations.get(position)))
              .orElseGet(() -> jobAllocations.stream().filter(JobAllocation::mayRunCalls).toList());
      if (!jobStatus.isAlive() || isPendingAfterItsEnd(jobStatus)) {
        toCancel.add(jobStatus);
      } else if (!covered.isEmpty()
          && covered.stream().allMatch(jobAllocation -> jobAllocation.mustBeCancelled(jobStatus))) {
        covered.forEach(JobAllocation::abandon);
        toCancel.add(jobStatus);
      }
    }
    return toCancel;
  }

  private boolean isPendingAfterItsEnd(JobStatus jobStatus) {
    return jobStatus.isPending()
        && (jobStatus.position().isPresent() || jobAllocations.size() == 1)
        && jobAllocations.get(jobStatus.position().orElse(0)).hasEnded();
  }

  Optional<String> delayReason() {
    return queuedStatuses.stream()
        .flatMap(jobStatus -> jobStatus.delayReason().stream())
        .findFirst();
  }

  boolean isFinished() {
    return queuedStatuses.isEmpty() && jobAllocations.stream().allMatch(JobAllocation::hasEnded);
  }

  /**
   * Queries the scheduler's accounting once for all the allocations, and only if one of them needs
   * it.
   */
  private final class LazyAccountingQuery {
    private @Nullable IntFunction<Optional<JobStatus>> recordAt;

    Supplier<Optional<JobStatus>> of(int position) {
      return () -> {
        if (recordAt == null) {
          recordAt =
              byPosition(
                  jobId.map(scheduler::history).orElse(List.of()).stream()
                      .filter(jobStatus -> matchesName(jobStatus.jobName()))
                      .toList());
        }
        return recordAt.apply(position);
      };
    }
  }
}
