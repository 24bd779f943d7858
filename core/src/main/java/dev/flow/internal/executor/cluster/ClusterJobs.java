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
  private final ExecutorContext workplace;
  private final Scheduler scheduler;
  private final ResourceQueues lanes;
  private final SubmitQuota quota;
  private final JobSubmitter submitter;
  // They wait for the queue to tell which of an earlier dispatcher's jobs can stand for them.
  private final List<Attempt> early = new ArrayList<>();
  private final Map<String, String> delays = new HashMap<>();
  private boolean inheriting;
  private boolean hasUnwanted;

  ClusterJobs(ExecutorContext workplace, Scheduler scheduler, InstantSource clock) {
    this.workplace = workplace;
    this.scheduler = scheduler;
    this.lanes = new ResourceQueues(workplace, scheduler, clock);
    this.quota = new SubmitQuota(workplace, scheduler);
    this.submitter = new JobSubmitter(workplace.epoch(), scheduler, lanes, quota);
    ClusterExecutor.laneFolders(workplace.folder(), scheduler.dialect().kind())
        .forEach(lanes::inherit);
    lanes.listOrphans();
    this.inheriting = !lanes.list().isEmpty();
  }

  /** Names a lane, or a batch and its allocations. */
  static String token(Scheduler scheduler, int epoch, int sequence) {
    return JobNames.token(scheduler.dialect().kind().label(), epoch, sequence);
  }

  void add(Attempt attempt) {
    if (inheriting) {
      early.add(attempt);
    } else {
      lanes.add(attempt);
    }
  }

  void withdraw(Predicate<AttemptId> unwanted) {
    early.removeIf(attempt -> unwanted.test(attempt.id()));
    lanes.list().forEach(lane -> lane.parcels().cancel(unwanted));
    hasUnwanted = true;
  }

  void tell(Reply reply) {
    lanes.list().forEach(lane -> lane.tell(reply));
  }

  void cancelAll() {
    early.clear();
    lanes.list().forEach(ResourceQueue::shut);
    hasUnwanted = true;
  }

  boolean isEmpty() {
    return lanes.list().isEmpty();
  }

  /** The names of jobs that were given up, but are not known to be gone. */
  List<String> leftovers() {
    return batches()
        .filter(batch -> batch.slots().stream().anyMatch(JobAllocation::isUnwanted))
        .map(ArrayJob::jobName)
        .toList();
  }

  /** Looks at the files, which needs no scheduler, and returns whether anything was new. */
  boolean readFiles() {
    boolean changed = false;
    for (ResourceQueue lane : lanes.list()) {
      changed |= lane.readFiles();
      hasUnwanted |= !inheriting && lane.trim();
    }
    lanes.removeFinished();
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
        batches().findAny().isEmpty() && !quota.isReached() ? Optional.empty() : scheduler.poll();
    if (answer.isEmpty()) {
      return false;
    }
    quota.count(answer.get());
    Map<String, List<JobStatus>> queue =
        answer.get().stream().collect(Collectors.groupingBy(JobStatus::jobName));
    boolean changed = false;
    for (ResourceQueue lane : lanes.list()) {
      changed |= update(lane, queue, now);
    }
    submitter.reconsider();
    if (inheriting) {
      inheriting = false;
      early.forEach(lanes::add);
      early.clear();
    }
    lanes.list().forEach(ResourceQueue::trim);
    List<JobStatus> unwanted = batches().flatMap(batch -> batch.condemn().stream()).toList();
    if (!unwanted.isEmpty()) {
      scheduler.cancel(unwanted);
    }
    lanes.removeFinished();
    return changed;
  }

  private boolean update(ResourceQueue lane, Map<String, List<JobStatus>> queue, Instant now) {
    // After the poll, so that whatever a dead allocation claimed is known.
    boolean changed = lane.readFiles();
    for (ArrayJob batch : List.copyOf(lane.batches())) {
      if (inheriting) {
        batch.excuseAllBut(batch.linesIn(queue), workplace.start().isTakeover());
      }
      changed |= batch.update(batch.linesIn(queue), now);
      if (batch.isOver()) {
        lane.remove(batch);
      }
    }
    return changed;
  }

  /** Submits one more batch if it can, and returns whether it did. */
  boolean submitNext(Instant now) {
    return !inheriting && submitter.submitNext(now);
  }

  private Stream<ArrayJob> batches() {
    return lanes.list().stream().flatMap(lane -> lane.batches().stream());
  }

  /** Tells why tasks are waiting, where that has changed. */
  void reportDelays() {
    Map<String, String> now = new HashMap<>();
    for (ResourceQueue lane : lanes.list()) {
      delayOf(lane)
          .ifPresent(
              reason -> lane.parcels().waitingTasks().forEach(task -> now.put(task, reason)));
    }
    Stream.concat(now.keySet().stream(), delays.keySet().stream())
        .distinct()
        .filter(task -> !Objects.equals(now.get(task), delays.get(task)))
        .forEach(
            task -> workplace.report(new Report.Delayed(task, Optional.ofNullable(now.get(task)))));
    delays.clear();
    delays.putAll(now);
  }

  private Optional<String> delayOf(ResourceQueue lane) {
    return submitter
        .objectionTo(lane)
        .map("submitting again after: "::concat)
        .or(() -> lane.batches().stream().flatMap(batch -> batch.delay().stream()).findFirst())
        .or(
            () ->
                Optional.of(SettingKeys.MAX_SUBMIT_JOBS.name() + " is reached")
                    .filter(any -> quota.isReached()));
  }
}
