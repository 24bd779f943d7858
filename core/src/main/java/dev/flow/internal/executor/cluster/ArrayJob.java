package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.JobRequest;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.protocol.FileWorkQueue;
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
  private final ExecutorContext context;
  private final Scheduler scheduler;
  private final AllocationSpec spec;
  private final FileWorkQueue workQueue;
  private final String token;
  private final List<JobAllocation> jobAllocations;
  private Optional<String> jobId = Optional.empty();
  private List<JobStatus> queued = List.of();
  private Optional<Instant> doubtedUntil = Optional.empty();
  private boolean soughtInVain;

  /** Creates the job in memory, without writing or submitting anything. */
  ArrayJob(ResourceQueue.Ground queueContext, String token, int size) {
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
   * Records the scheduler's id, which is needed only to query the accounting after the job has left
   * the queue.
   */
  void identify(String id) {
    jobId = Optional.of(id);
  }

  String token() {
    return token;
  }

  List<JobAllocation> jobAllocations() {
    return jobAllocations;
  }

  /**
   * Records that the submission failed in a way that leaves open whether the job was accepted. Its
   * allocations are not counted unless the job shows up, which it may until the given time.
   */
  void doubt(Instant until) {
    doubtedUntil = Optional.of(until);
  }

  boolean isDoubted() {
    return doubtedUntil.isPresent();
  }

  /** Whether the submission is unconfirmed, and a poll of the scheduler has not found the job. */
  boolean isUnlikely() {
    return isDoubted() && soughtInVain;
  }

  /** The name under which the job is submitted. */
  String jobName() {
    return JobNames.of(context.plan().graph().name(), spec.label(), context.folder(), token);
  }

  // Schedulers reuse ids, so a job is recognized by its name.
  private boolean isNamed(String name) {
    return JobNames.matches(name, spec.label(), context.folder(), token);
  }

  /** Selects this job's statuses from the result of a poll. */
  List<JobStatus> linesIn(Map<String, List<JobStatus>> byJobName) {

    return byJobName.entrySet().stream()
        .filter(job -> isNamed(job.getKey()))
        .flatMap(job -> job.getValue().stream())
        .toList();
  }

  JobRequest request() {

    Optional<JobRequest.Indices> array =
        Optional.of(
                new JobRequest.Indices(
                    jobAllocations.size(),
                    spec.width().filter(most -> most < jobAllocations.size())))
            .filter(any -> spec.kind() == AllocationSpec.Kind.ARRAY || jobAllocations.size() > 1);
    return new JobRequest(
        jobName(),
        spec.settings(),
        spec.resources().withPlacement(spec.resources().placement().on(context.plan().settings())),
        new JobRequest.Work(array, spec.warning()),
        JobScript.logPrefix(context.folder(), token),
        JobScript.of(context, scheduler, spec.resources(), token, workQueue));
  }

  /**
   * Updates the allocations from this job's polled statuses, and returns whether anything changed.
   */
  boolean update(List<JobStatus> lines, Instant now) {
    if (doubtedUntil.isPresent()
        && lines.isEmpty()
        && jobAllocations.stream().noneMatch(JobAllocation::hasClaimed)) {
      soughtInVain = true;
      if (now.isBefore(doubtedUntil.get())) {
        return false;
      }
      jobAllocations.forEach(JobAllocation::excuse);
    } else {
      doubtedUntil = Optional.empty();
    }
    queued = lines.stream().filter(JobStatus::isInQueue).toList();
    lines.stream().findFirst().ifPresent(line -> identify(line.jobId()));
    Accounting accounting = new Accounting();
    IntFunction<Optional<JobStatus>> lineAt = byPosition(lines);
    boolean changed = false;
    for (int position = 0; position < jobAllocations.size(); position++) {
      changed |=
          jobAllocations.get(position).update(lineAt.apply(position), accounting.of(position));
    }
    return changed;
  }

  /**
   * Abandons the allocations of an inherited job that are no longer queued or running, so that no
   * attempt fails because of them. After a takeover this applies only to allocations that never
   * ran, which the previous dispatcher may have cancelled.
   */
  void excuseAllBut(List<JobStatus> lines, boolean takeover) {
    IntFunction<Optional<JobStatus>> lineAt = byPosition(lines);
    IntStream.range(0, jobAllocations.size())
        .filter(position -> lineAt.apply(position).filter(JobStatus::isAlive).isEmpty())
        .mapToObj(jobAllocations::get)
        .filter(jobAllocation -> !takeover || !jobAllocation.hasRun())
        .forEach(JobAllocation::excuse);
  }

  private static IntFunction<Optional<JobStatus>> byPosition(List<JobStatus> lines) {
    Map<Optional<Integer>, JobStatus> found = new HashMap<>();
    lines.forEach(
        line -> found.merge(line.position(), line, (one, other) -> one.isAlive() ? one : other));
    return position ->
        Optional.ofNullable(
            found.getOrDefault(Optional.of(position), found.get(Optional.<Integer>empty())));
  }

  /**
   * Returns the statuses of the queued allocations that are stuck or no longer needed, for the
   * caller to cancel. Those that are no longer needed are marked as abandoned.
   */
  List<JobStatus> condemn() {
    List<JobStatus> condemned = new ArrayList<>();
    for (JobStatus line : queued) {
      List<JobAllocation> meant =
          line.position()
              .map(position -> List.of(jobAllocations.get(position)))
              .orElseGet(() -> jobAllocations.stream().filter(JobAllocation::isAtWork).toList());
      if (!line.isAlive()) {
        condemned.add(line);
      } else if (!meant.isEmpty()
          && meant.stream().allMatch(jobAllocation -> jobAllocation.mustBeCancelled(line))) {
        meant.forEach(JobAllocation::excuse);
        condemned.add(line);
      }
    }
    return condemned;
  }

  Optional<String> delay() {
    return queued.stream().flatMap(line -> line.delay().stream()).findFirst();
  }

  boolean isOver() {
    return queued.isEmpty() && jobAllocations.stream().allMatch(JobAllocation::isOver);
  }

  /**
   * Queries the scheduler's accounting once for all the allocations, and only if one of them needs
   * it.
   */
  private final class Accounting {
    private @Nullable IntFunction<Optional<JobStatus>> recordAt;

    Supplier<Optional<JobStatus>> of(int position) {
      return () -> {
        if (recordAt == null) {
          recordAt =
              byPosition(
                  jobId.map(scheduler::history).orElse(List.of()).stream()
                      .filter(line -> isNamed(line.jobName()))
                      .toList());
        }
        return recordAt.apply(position);
      };
    }
  }
}
