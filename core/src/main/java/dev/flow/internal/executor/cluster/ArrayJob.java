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
 * Allocations of one lane that are submitted as one job. Any of them may run any of its parcels.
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

  /** Describes a batch, without writing anything. */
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

  /** Only the accounting is asked by id, for a job that has left the queue. */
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
   * Its submission failed in a way that leaves open whether it was accepted. It is not counted on
   * unless it turns up, which it may until the given time.
   */
  void doubt(Instant until) {
    doubtedUntil = Optional.of(until);
  }

  boolean isDoubted() {
    return doubtedUntil.isPresent();
  }

  /** Whether it is doubted, and a look at the queue has not found it. */
  boolean isUnlikely() {
    return isDoubted() && soughtInVain;
  }

  /** What it is submitted as. */
  String jobName() {
    return JobNames.of(context.plan().graph().name(), spec.label(), context.folder(), token);
  }

  // Ids are reused, so it is the name that tells.
  private boolean isNamed(String name) {
    return JobNames.matches(name, spec.label(), context.folder(), token);
  }

  /** Picks its lines from those of the queue. */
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

  /** Catches up with its lines in the queue, and returns whether anything was new. */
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
   * Blames nobody for the allocations of an inherited batch that are no longer in the queue. After
   * a takeover that goes only for those that never ran, which the last dispatcher may have
   * cancelled.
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

  /** The allocations in the queue that nothing needs, for the caller to cancel. */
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

  /** Asks the scheduler once for all the slots, and only if one of them needs it. */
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
