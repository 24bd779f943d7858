package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Backoff;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Report;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A run's jobs on one scheduler. For one thread, which may block on the scheduler's commands. */
final class Cluster {
  private static final Backoff RESUBMIT = Backoff.parse("2s..2m");

  private final Workplace workplace;
  private final Scheduler scheduler;
  private final Lanes lanes;
  // They wait for the queue to tell which of an earlier dispatcher's jobs can stand for them.
  private final List<Attempt> early = new ArrayList<>();
  private final Map<String, String> delays = new HashMap<>();
  private boolean inheriting;
  private boolean hasUnwanted;
  private @Nullable Doubt doubt;
  private int largestArray;
  private int sequence;

  /** A batch whose submission failed in a way that leaves open whether it was accepted. */
  private record Doubt(Lane lane, Batch batch, int tries, String message, Instant retryAt) {}

  Cluster(Workplace workplace, Scheduler scheduler) {
    this.workplace = workplace;
    this.scheduler = scheduler;
    this.lanes = new Lanes(workplace, scheduler);
    ClusterExecutor.laneFolders(workplace.folder(), scheduler).forEach(lanes::inherit);
    lanes.listOrphans();
    this.inheriting = !lanes.list().isEmpty();
  }

  /** Names a lane, or a batch and its allocations. */
  static String token(Scheduler scheduler, int epoch, int sequence) {
    return scheduler.name() + "-" + epoch + "-" + sequence;
  }

  void add(Attempt attempt) {
    if (inheriting) {
      early.add(attempt);
    } else {
      lanes.add(attempt);
    }
  }

  void cancel(String task) {
    early.removeIf(attempt -> attempt.id().task().equals(task));
    lanes.list().forEach(lane -> lane.parcels().cancel(task::equals));
    hasUnwanted = true;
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
        batches().findAny().isEmpty() ? Optional.empty() : scheduler.poll();
    if (answer.isEmpty()) {
      return false;
    }
    Map<String, List<Allocation>> queue =
        answer.get().stream().collect(Collectors.groupingBy(Allocation::jobName));
    boolean changed = false;
    for (Lane lane : lanes.list()) {
      changed |= update(lane, queue, now);
    }
    resolveDoubt(queue, now);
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
    reportDelays();
    return changed;
  }

  private boolean update(Lane lane, Map<String, List<Allocation>> queue, Instant now) {
    // After the poll, so that whatever a dead allocation claimed is known.
    boolean changed = lane.readFiles();
    for (Batch batch : List.copyOf(lane.batches())) {
      if (doubt != null && doubt.batch().equals(batch)) {
        continue;
      } else if (inheriting) {
        batch.excuseAllBut(batch.linesIn(queue));
      }
      changed |= batch.update(batch.linesIn(queue), scheduler, now);
      if (batch.isOver()) {
        lane.remove(batch);
      }
    }
    return changed;
  }

  /** Offers what is waiting, submits one more batch if it can, and returns whether it did. */
  boolean submitNext(Instant now) {
    for (Lane lane : lanes.list()) {
      int wanted = lane.offer();
      int size = wanted > 0 && doubt == null ? Math.min(wanted, room(lane.route())) : 0;
      if (size > 0) {
        Batch batch = lane.describe(token(scheduler, workplace.epoch(), ++sequence), size);
        lane.add(batch);
        submit(lane, batch, 1, now);
        return true;
      }
    }
    return false;
  }

  private Stream<Batch> batches() {
    return lanes.list().stream().flatMap(lane -> lane.batches().stream());
  }

  /**
   * How many indices the next array may have. A scheduler throttles each array by itself, so beside
   * others a new one gets only what is left of the width.
   */
  private int room(Route route) {
    if (largestArray == 0) {
      largestArray = scheduler.largestArray();
    }
    int load = lanes.loadBeside(route);
    return route.width().isEmpty() || (load == 0 && !route.isPool())
        ? largestArray
        : Math.min(largestArray, route.width().get() - load);
  }

  private void submit(Lane lane, Batch batch, int tries, Instant now) {
    Scheduler.Verdict verdict = scheduler.submit(lane.request(batch, scheduler));
    if (verdict instanceof Scheduler.Verdict.Rejected rejected) {
      lane.remove(batch);
      lane.parcels().failUnclaimed(Ending.Failed.of(Cause.REJECTED, rejected.message()));
    } else if (verdict instanceof Scheduler.Verdict.Unsure unsure) {
      Instant retryAt = now.plus(RESUBMIT.before(tries, ThreadLocalRandom.current()));
      doubt = new Doubt(lane, batch, tries, unsure.message(), retryAt);
    }
    reportDelays();
  }

  private void resolveDoubt(Map<String, List<Allocation>> queue, Instant now) {
    Doubt open = doubt;
    if (open == null) {
      return;
    }
    List<Slot> slots = open.batch().slots();
    if (!open.batch().linesIn(queue).isEmpty()
        || slots.get(0).hasReported()
        || slots.stream().noneMatch(Slot::isFree)) {
      doubt = null;
    } else if (!now.isBefore(open.retryAt())) {
      doubt = null;
      submit(open.lane(), open.batch(), open.tries() + 1, now);
    }
  }

  private void reportDelays() {
    Map<String, String> now = new HashMap<>();
    for (Lane lane : lanes.list()) {
      Optional<String> delay =
          doubt != null && doubt.lane().equals(lane)
              ? Optional.of("submitting again after: " + doubt.message())
              : lane.batches().stream().flatMap(batch -> batch.delay().stream()).findFirst();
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
