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

/** A run's jobs on one scheduler. For one thread, which may block on the scheduler's commands. */
final class ClusterJobs {
  private final ExecutorContext context;
  private final Scheduler scheduler;
  private final ResourceQueues resourceQueues;
  private final SubmitQuota quota;
  private final JobSubmitter submitter;
  // They wait for the queue to tell which of an earlier dispatcher's jobs can stand for them.
  private final List<Attempt> early = new ArrayList<>();
  private final Map<String, String> delays = new HashMap<>();
  private boolean inheriting;
  private boolean hasUnwanted;

  ClusterJobs(ExecutorContext context, Scheduler scheduler, InstantSource clock) {
    this.context = context;
    this.scheduler = scheduler;
    this.resourceQueues = new ResourceQueues(context, scheduler, clock);
    this.quota = new SubmitQuota(context, scheduler);
    this.submitter = new JobSubmitter(context.epoch(), scheduler, resourceQueues, quota);
    ClusterExecutor.resourceQueueFolders(context.folder(), scheduler.dialect().kind())
        .forEach(resourceQueues::inherit);
    resourceQueues.listOrphans();
    this.inheriting = !resourceQueues.list().isEmpty();
  }

  /** Names a lane, or a batch and its allocations. */
  static String token(Scheduler scheduler, int epoch, int sequence) {
    return JobNames.token(scheduler.dialect().kind().label(), epoch, sequence);
  }

  void add(Attempt attempt) {
    if (inheriting) {
      early.add(attempt);
    } else {
      resourceQueues.add(attempt);
    }
  }

  void withdraw(Predicate<AttemptId> unwanted) {
    early.removeIf(attempt -> unwanted.test(attempt.id()));
    resourceQueues.list().forEach(resourceQueue -> resourceQueue.batches().cancel(unwanted));
    hasUnwanted = true;
  }

  void tell(Reply reply) {
    resourceQueues.list().forEach(resourceQueue -> resourceQueue.tell(reply));
  }

  void cancelAll() {
    early.clear();
    resourceQueues.list().forEach(ResourceQueue::shut);
    hasUnwanted = true;
  }

  boolean isEmpty() {
    return resourceQueues.list().isEmpty();
  }

  /** The names of jobs that were given up, but are not known to be gone. */
  List<String> leftovers() {
    return arrayJobs()
        .filter(arrayJob -> arrayJob.jobAllocations().stream().anyMatch(JobAllocation::isUnwanted))
        .map(ArrayJob::jobName)
        .toList();
  }

  /** Looks at the files, which needs no scheduler, and returns whether anything was new. */
  boolean readFiles() {
    boolean changed = false;
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      changed |= resourceQueue.readFiles();
      hasUnwanted |= !inheriting && resourceQueue.trim();
    }
    resourceQueues.removeFinished();
    return changed;
  }

  /** Whether something is held up until the next {@link #poll}. */
  boolean wantsPoll() {
    return hasUnwanted;
  }

  /** Looks at the queue and cancels what is not needed, and returns whether anything was new. */
  boolean poll(Instant now) {
    hasUnwanted = false;
    // No answer means unknown, not dead.
    Optional<List<JobStatus>> answer =
        arrayJobs().findAny().isEmpty() && !quota.isReached() ? Optional.empty() : scheduler.poll();
    if (answer.isEmpty()) {
      return false;
    }
    quota.count(answer.get());
    Map<String, List<JobStatus>> queue =
        answer.get().stream().collect(Collectors.groupingBy(JobStatus::jobName));
    boolean changed = false;
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      changed |= update(resourceQueue, queue, now);
    }
    submitter.reconsider();
    if (inheriting) {
      inheriting = false;
      early.forEach(resourceQueues::add);
      early.clear();
    }
    resourceQueues.list().forEach(ResourceQueue::trim);
    List<JobStatus> unwanted =
        arrayJobs().flatMap(arrayJob -> arrayJob.condemn().stream()).toList();
    if (!unwanted.isEmpty()) {
      scheduler.cancel(unwanted);
    }
    resourceQueues.removeFinished();
    return changed;
  }

  private boolean update(
      ResourceQueue resourceQueue, Map<String, List<JobStatus>> queue, Instant now) {
    // After the poll, so that whatever a dead allocation claimed is known.
    boolean changed = resourceQueue.readFiles();
    for (ArrayJob arrayJob : List.copyOf(resourceQueue.arrayJobs())) {
      if (inheriting) {
        arrayJob.excuseAllBut(arrayJob.linesIn(queue), context.start().isTakeover());
      }
      changed |= arrayJob.update(arrayJob.linesIn(queue), now);
      if (arrayJob.isOver()) {
        resourceQueue.remove(arrayJob);
      }
    }
    return changed;
  }

  /** Submits one more batch if it can, and returns whether it did. */
  boolean submitNext(Instant now) {
    return !inheriting && submitter.submitNext(now);
  }

  private Stream<ArrayJob> arrayJobs() {
    return resourceQueues.list().stream()
        .flatMap(resourceQueue -> resourceQueue.arrayJobs().stream());
  }

  /** Tells why tasks are waiting, where that has changed. */
  void reportDelays() {
    Map<String, String> now = new HashMap<>();
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      delayOf(resourceQueue)
          .ifPresent(
              reason ->
                  resourceQueue.batches().waitingTasks().forEach(task -> now.put(task, reason)));
    }
    Stream.concat(now.keySet().stream(), delays.keySet().stream())
        .distinct()
        .filter(task -> !Objects.equals(now.get(task), delays.get(task)))
        .forEach(
            task -> context.report(new Report.Delayed(task, Optional.ofNullable(now.get(task)))));
    delays.clear();
    delays.putAll(now);
  }

  private Optional<String> delayOf(ResourceQueue resourceQueue) {
    return submitter
        .objectionTo(resourceQueue)
        .map("submitting again after: "::concat)
        .or(
            () ->
                resourceQueue.arrayJobs().stream()
                    .flatMap(arrayJob -> arrayJob.delay().stream())
                    .findFirst())
        .or(
            () ->
                Optional.of(SettingKeys.MAX_SUBMIT_JOBS.name() + " is reached")
                    .filter(any -> quota.isReached()));
  }
}
