package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.executor.scheduler.Allocation;
import dev.flow.internal.executor.scheduler.Dialect;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.Verdict;
import dev.flow.internal.settings.Backoff;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Reply;
import dev.flow.internal.worker.Report;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A run's jobs on one scheduler. For one thread, which may block on the scheduler's commands. */
final class Cluster {
  private static final Backoff RESUBMIT = Backoff.parse("2s..2m");

  // How long a busy scheduler may take to accept a job whose submission seemed to fail.
  private static final Duration LATEST_ARRIVAL = Duration.ofMinutes(10);

  private final Workplace workplace;
  private final Scheduler scheduler;
  private final Lanes lanes;
  private final Quota quota;
  // They wait for the queue to tell which of an earlier dispatcher's jobs can stand for them.
  private final List<Attempt> early = new ArrayList<>();
  private final Map<String, String> delays = new HashMap<>();
  private boolean inheriting;
  private boolean hasUnwanted;
  private @Nullable Setback setback;
  private int setbacks;

  private int sequence;

  /** A submission that did not go through, after which none is tried for a while. */
  private record Setback(Lane lane, Batch batch, String message, Instant retryAt) {}

  Cluster(Workplace workplace, Scheduler scheduler) {
    this.workplace = workplace;
    this.scheduler = scheduler;
    this.lanes = new Lanes(workplace, scheduler);
    this.quota = new Quota(workplace, scheduler);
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
    lanes.list().forEach(Lane::shut);
    hasUnwanted = true;
  }

  boolean isEmpty() {
    return lanes.list().isEmpty();
  }

  /** The names of jobs that were given up, but are not known to be gone. */
  List<String> leftovers() {
    return batches()
        .filter(batch -> batch.slots().stream().anyMatch(Slot::isUnwanted))
        .map(Batch::jobName)
        .toList();
  }

  /** Looks at the files, which needs no scheduler, and returns whether anything was new. */
  boolean readFiles() {
    boolean changed = false;
    for (Lane lane : lanes.list()) {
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
    Optional<List<Allocation>> answer =
        batches().findAny().isEmpty() && !quota.isReached() ? Optional.empty() : scheduler.poll();
    if (answer.isEmpty()) {
      return false;
    }
    quota.count(answer.get());
    Map<String, List<Allocation>> queue =
        answer.get().stream().collect(Collectors.groupingBy(Allocation::jobName));
    boolean changed = false;
    for (Lane lane : lanes.list()) {
      changed |= update(lane, queue, now);
    }

    if (setback != null
        && setback.lane().batches().contains(setback.batch())
        && !setback.batch().isDoubted()) {
      // It was accepted after all.
      setback = null;
      setbacks = 0;
    }
    if (inheriting) {
      inheriting = false;
      early.forEach(lanes::add);
      early.clear();
    }
    lanes.list().forEach(Lane::trim);
    List<Allocation> unwanted = batches().flatMap(batch -> batch.condemn().stream()).toList();
    if (!unwanted.isEmpty()) {
      scheduler.cancel(unwanted);
    }
    lanes.removeFinished();
    return changed;
  }

  private boolean update(Lane lane, Map<String, List<Allocation>> queue, Instant now) {
    // After the poll, so that whatever a dead allocation claimed is known.
    boolean changed = lane.readFiles();
    for (Batch batch : List.copyOf(lane.batches())) {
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

  /** Offers what is waiting, submits one more batch if it can, and returns whether it did. */
  boolean submitNext(Instant now) {
    for (Lane lane : lanes.list()) {
      int wanted = inheriting ? 0 : lane.offer();
      int size =
          wanted > 0 && maySubmit(now) ? quota.grant(Math.min(wanted, room(lane.route()))) : 0;
      if (size > 0) {
        submit(lane, lane.describe(token(scheduler, workplace.epoch(), ++sequence), size), now);
        // Its first workers may already have made the next batch needless.
        lane.readFiles();
        return true;
      }
    }
    return false;
  }

  /** A batch that is in doubt is looked for first, or it might be doubled. */
  private boolean maySubmit(Instant now) {
    return setback == null
        || (!now.isBefore(setback.retryAt())
            && (!setback.batch().isDoubted() || setback.batch().isUnlikely()));
  }

  private Stream<Batch> batches() {
    return lanes.list().stream().flatMap(lane -> lane.batches().stream());
  }

  /**
   * How many more indices a route's width allows. A scheduler throttles each array by itself, if at
   * all, so beside others a new one gets only what is left.
   */
  private int room(Route route) {
    int load = lanes.loadBeside(route);
    boolean throttled =
        load == 0 && !route.isPool() && scheduler.dialect().has(Dialect.Feature.THROTTLE);
    return route
        .width()
        .filter(any -> !throttled)
        .map(width -> width - load)
        .orElse(Integer.MAX_VALUE);
  }

  private void submit(Lane lane, Batch batch, Instant now) {
    lane.add(batch);
    setback = null;
    Verdict verdict = scheduler.submit(batch.request());
    quota.note(verdict, batch.slots().size());
    if (verdict instanceof Verdict.Rejected rejected) {
      lane.remove(batch);
      lane.parcels().failUnclaimed(Ending.Failed.of(Cause.REJECTED, rejected.message()));
    } else if (verdict instanceof Verdict.Full full) {
      lane.remove(batch);

      if (batch.slots().size() == 1) {
        pause(lane, batch, full.message(), now);
      }
    } else if (verdict instanceof Verdict.Unsure unsure) {
      batch.doubt(now.plus(LATEST_ARRIVAL));
      pause(lane, batch, unsure.message(), now);
    } else if (verdict instanceof Verdict.Partial partial) {
      lane.accepted(batch, partial.jobId());
      partial.refused().forEach(position -> batch.slots().get(position).excuse());
    } else if (verdict instanceof Verdict.Accepted accepted) {
      setbacks = 0;
      lane.accepted(batch, accepted.jobId());
    }
  }

  private void pause(Lane lane, Batch batch, String message, Instant now) {
    setback =
        new Setback(
            lane,
            batch,
            message,
            now.plus(RESUBMIT.before(++setbacks, ThreadLocalRandom.current())));
  }

  /** Tells why tasks are waiting, where that has changed. */
  void reportDelays() {
    Map<String, String> now = new HashMap<>();
    for (Lane lane : lanes.list()) {
      Optional<String> delay =
          setback != null && setback.lane().equals(lane)
              ? Optional.of("submitting again after: " + setback.message())
              : lane.batches().stream()
                  .flatMap(batch -> batch.delay().stream())
                  .findFirst()
                  .or(
                      () ->
                          Optional.of(Keys.MAX_SUBMIT_JOBS.name() + " is reached")
                              .filter(any -> quota.isReached()));
      delay.ifPresent(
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
}
