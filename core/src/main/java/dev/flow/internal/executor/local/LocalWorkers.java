package dev.flow.internal.executor.local;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.settings.Resources;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The workers of one machine: which task each is engaged for, and whether another fits beside them.
 * Its executor's lock guards it.
 */
final class LocalWorkers {
  // A worker that is warm may well be through with a few short calls by then.
  private static final Duration HESITATION = Duration.ofMillis(40);

  private final ExecutorContext context;
  private final LocalCapacity capacity;
  private final BlockedWorkers blockedWorkers;
  private final LocalWorker.Listener listener;
  private final List<LocalWorker> workers = new ArrayList<>();
  // A worker that is starting is promised nothing, so a warm one that is free first gets the work.
  private final Map<LocalWorker, TaskQueue> startingFor = new HashMap<>();
  private final Map<LocalWorker, TaskQueue> busyWith = new HashMap<>();
  private int started;

  LocalWorkers(
      ExecutorContext context,
      LocalCapacity capacity,
      BlockedWorkers blockedWorkers,
      LocalWorker.Listener listener) {
    this.context = context;
    this.capacity = capacity;
    this.blockedWorkers = blockedWorkers;
    this.listener = listener;
  }

  Stream<LocalWorker> all() {
    return workers.stream();
  }

  Stream<LocalWorker> busyWith(TaskQueue queue) {
    return all().filter(worker -> queue.equals(busyWith.get(worker)));
  }

  boolean isBusy(LocalWorker worker) {
    return busyWith.containsKey(worker);
  }

  boolean isAnyBusy() {
    return !busyWith.isEmpty();
  }

  boolean isIdle(LocalWorker worker) {
    return !busyWith.containsKey(worker) && !startingFor.containsKey(worker);
  }

  /** Whether no worker will come free by itself. */
  boolean isAtStandstill() {
    return startingFor.isEmpty() && busyWith.keySet().stream().allMatch(blockedWorkers::holds);
  }

  /** Whether a task's {@code parallel} allows it another worker. */
  boolean mayJoin(TaskQueue queue) {
    return count(busyWith, queue) < queue.parallel();
  }

  /** The queue that a worker is starting for, or is busy with. */
  Optional<TaskQueue> engagementOf(LocalWorker worker) {
    return Optional.ofNullable(startingFor.getOrDefault(worker, busyWith.get(worker)));
  }

  /** Notes how many attempts a worker still holds, and returns the queue that they came from. */
  Optional<TaskQueue> update(LocalWorker worker, int held) {
    blockedWorkers.update(worker);
    startingFor.remove(worker);
    return Optional.ofNullable(held == 0 ? busyWith.remove(worker) : busyWith.get(worker));
  }

  void remove(LocalWorker worker) {
    workers.remove(worker);
    blockedWorkers.remove(worker);
    startingFor.remove(worker);
    busyWith.remove(worker);
  }

  /** Gives a queue's next attempts to a warm worker, and returns whether there was one. */
  boolean useIdleWorker(TaskQueue queue) {
    for (LocalWorker worker : workers) {
      if (isIdle(worker) && worker.suits(queue.kindOfNext()) && mayWork(worker)) {
        busyWith.put(worker, queue);
        worker.give(queue.take(queue.batchSizer().size()));
        return true;
      }
    }
    return false;
  }

  /** Starts a worker for a queue's next attempts, and returns whether one was needed and fitted. */
  boolean startWorker(TaskQueue queue) {
    int starting = count(startingFor, queue);
    WorkerSpec kind = queue.kindOfNext();
    if (starting >= Math.min(queue.size(), queue.parallel() - count(busyWith, queue))
        || hasAllReplicas(kind)) {
      return false;
    } else if (!fitsBeside(workers, kind)) {
      makeRoomFor(kind);
      return false;
    }
    List<String> gpus = new ArrayList<>(capacity.gpus());
    workers.forEach(worker -> gpus.removeAll(worker.gpus()));
    started++;
    LocalWorker worker =
        new LocalWorker(
            context,
            LocalExecutor.PREFIX + context.epoch() + "-" + started,
            kind,
            List.copyOf(gpus.subList(0, kind.resources().gpus())),
            listener);
    workers.add(worker);
    startingFor.put(worker, queue);
    worker.start(busyWith.containsValue(queue) ? HESITATION : Duration.ZERO);
    return true;
  }

  /** There are more workers than may work at once only after some task has waited. */
  private boolean mayWork(LocalWorker idle) {
    return !blockedWorkers.hasBeenUsed()
        || capacity.runs(
            needsOf(
                busyWith.keySet().stream().filter(worker -> !blockedWorkers.holds(worker)),
                idle.kind()));
  }

  private boolean hasAllReplicas(WorkerSpec kind) {
    return kind.pool().isPresent()
        && workers.stream().filter(worker -> worker.kind().equals(kind)).count()
            >= kind.pool().get().replicas();
  }

  /**
   * An idle worker still holds its memory and devices, so it has to be gone before they are free.
   * One of a pool gives way only if nothing else is running.
   */
  private void makeRoomFor(WorkerSpec kind) {
    boolean standstill = isAtStandstill();
    List<LocalWorker> spare = new ArrayList<>();
    List<LocalWorker> staying = new ArrayList<>();
    for (LocalWorker worker : workers) {
      if (worker.isStopped()) {
        return;
      }
      (isIdle(worker) && (standstill || !worker.isPooled()) ? spare : staying).add(worker);
    }
    if (fitsBeside(staying, kind)) {
      spare.stream().min(Comparator.comparing(LocalWorker::isPooled)).ifPresent(LocalWorker::stop);
    }
  }

  private boolean fitsBeside(List<LocalWorker> others, WorkerSpec kind) {
    return (!blockedWorkers.isEmpty() || others.size() < capacity.workers())
        && capacity.runs(
            needsOf(others.stream().filter(worker -> !blockedWorkers.holds(worker)), kind))
        && capacity.holds(needsOf(others.stream(), kind));
  }

  private static List<Resources> needsOf(Stream<LocalWorker> others, WorkerSpec kind) {
    return Stream.concat(others.map(LocalWorker::kind), Stream.of(kind))
        .map(WorkerSpec::resources)
        .toList();
  }

  private static int count(Map<LocalWorker, TaskQueue> engaged, TaskQueue queue) {
    return Collections.frequency(engaged.values(), queue);
  }
}
