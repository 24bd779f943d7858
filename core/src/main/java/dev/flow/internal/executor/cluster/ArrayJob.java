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
  private final ExecutorContext workplace;
  private final Scheduler scheduler;
  private final AllocationSpec route;
  private final FileWorkQueue tray;
  private final String token;
  private final List<JobAllocation> slots;
  private Optional<String> jobId = Optional.empty();
  private List<JobStatus> queued = List.of();
  private Optional<Instant> doubtedUntil = Optional.empty();
  private boolean soughtInVain;

  /** Describes a batch, without writing anything. */
  ArrayJob(ResourceQueue.Ground ground, String token, int size) {
    this.workplace = ground.workplace();
    this.scheduler = ground.scheduler();
    this.route = ground.route();
    this.tray = ground.tray();
    this.token = token;
    this.slots =
        IntStream.range(0, size)
            .mapToObj(position -> new JobAllocation(ground, token + "-" + position))
            .toList();
  }

  /** Only the accounting is asked by id, for a job that has left the queue. */
  void identify(String id) {
    jobId = Optional.of(id);
  }

  String token() {
    return token;
  }

  List<JobAllocation> slots() {
    return slots;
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
    return JobNames.of(workplace.plan().graph().name(), route.label(), workplace.folder(), token);
  }

  // Ids are reused, so it is the name that tells.
  private boolean isNamed(String name) {
    return JobNames.matches(name, route.label(), workplace.folder(), token);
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
                    slots.size(), route.width().filter(most -> most < slots.size())))
            .filter(any -> route.kind() == AllocationSpec.Kind.ARRAY || slots.size() > 1);
    return new JobRequest(
        jobName(),
        route.settings(),
        route.resources().withSiting(route.resources().siting().on(workplace.plan().settings())),
        new JobRequest.Work(array, route.warning()),
        JobScript.logPrefix(workplace.folder(), token),
        JobScript.of(workplace, scheduler, route.resources(), token, tray));
  }

  /** Catches up with its lines in the queue, and returns whether anything was new. */
  boolean update(List<JobStatus> lines, Instant now) {
    if (doubtedUntil.isPresent()
        && lines.isEmpty()
        && slots.stream().noneMatch(JobAllocation::hasClaimed)) {
      soughtInVain = true;
      if (now.isBefore(doubtedUntil.get())) {
        return false;
      }
      slots.forEach(JobAllocation::excuse);
    } else {
      doubtedUntil = Optional.empty();
    }
    queued = lines.stream().filter(JobStatus::isInQueue).toList();
    lines.stream().findFirst().ifPresent(line -> identify(line.jobId()));
    Accounting accounting = new Accounting();
    IntFunction<Optional<JobStatus>> lineAt = byPosition(lines);
    boolean changed = false;
    for (int position = 0; position < slots.size(); position++) {
      changed |= slots.get(position).update(lineAt.apply(position), accounting.of(position));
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
    IntStream.range(0, slots.size())
        .filter(position -> lineAt.apply(position).filter(JobStatus::isAlive).isEmpty())
        .mapToObj(slots::get)
        .filter(slot -> !takeover || !slot.hasRun())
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
              .map(position -> List.of(slots.get(position)))
              .orElseGet(() -> slots.stream().filter(JobAllocation::isAtWork).toList());
      if (!line.isAlive()) {
        condemned.add(line);
      } else if (!meant.isEmpty() && meant.stream().allMatch(slot -> slot.mustBeCancelled(line))) {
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
    return queued.isEmpty() && slots.stream().allMatch(JobAllocation::isOver);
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
