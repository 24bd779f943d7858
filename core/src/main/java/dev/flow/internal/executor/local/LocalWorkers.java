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
 * Tracks the local workers and the task that each works for, and decides whether another worker
 * fits on the machine. Guarded by the lock of the {@link LocalExecutor}.
 */
final class LocalWorkers {
  // Delays a task's additional worker, since a running worker may finish a few short calls first.
  private static final Duration HESITATION = Duration.ofMillis(40);

  private final ExecutorContext context;
  private final LocalCapacity capacity;
  private final BlockedWorkers blockedWorkers;
  private final LocalWorker.Listener listener;
  private final List<LocalWorker> workers = new ArrayList<>();
  // No attempts are reserved for a starting worker, so whichever worker is free first gets them.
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

  /**
   * Whether no worker is starting and every busy worker is blocked, so that none will become free
   * by itself.
   */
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

  /** Records how many attempts a worker still holds, and returns the queue that they came from. */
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

  /** Gives a queue's next attempts to a suitable idle worker, and returns whether there was one. */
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

  /**
   * Starts a worker for a queue's next attempts if one is needed and fits, and returns whether it
   * did.
   */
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

  /**
   * Whether an idle worker may take work within the limits. More workers can exist than may run at
   * once only after some worker has been blocked.
   */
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
   * Stops one idle worker if that helps a new worker to fit. An idle worker holds its memory and
   * GPUs until it exits. A pool's worker is stopped only if nothing else is running.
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
