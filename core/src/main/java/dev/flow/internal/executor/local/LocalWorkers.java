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
  private static final Duration EXTRA_WORKER_START_DELAY = Duration.ofMillis(40);

  private final ExecutorContext context;
  private final LocalCapacity capacity;
  private final BlockedWorkers blockedWorkers;
  private final LocalWorker.Listener listener;
  private final List<LocalWorker> workers = new ArrayList<>();
  // No attempts are reserved for a starting worker, so whichever worker is free first gets them.
  private final Map<LocalWorker, LocalAttemptQueue> startingFor = new HashMap<>();
  private final Map<LocalWorker, LocalAttemptQueue> busyWith = new HashMap<>();
  private int startedCount;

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

  Stream<LocalWorker> busyWith(LocalAttemptQueue queue) {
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
  boolean areAllBusyWorkersBlocked() {
    return startingFor.isEmpty() && busyWith.keySet().stream().allMatch(blockedWorkers::contains);
  }

  /** Whether a task's {@code parallel} allows it another worker. */
  boolean isBelowParallelLimit(LocalAttemptQueue queue) {
    return countWorkersFor(busyWith, queue) < queue.parallel();
  }

  /** The queue that a worker is starting for, or is busy with. */
  Optional<LocalAttemptQueue> queueOf(LocalWorker worker) {
    return Optional.ofNullable(startingFor.getOrDefault(worker, busyWith.get(worker)));
  }

  /** Records how many attempts a worker still holds, and returns the queue that they came from. */
  Optional<LocalAttemptQueue> recordProgress(LocalWorker worker, int pendingCount) {
    blockedWorkers.removeIfAttemptEnded(worker);
    startingFor.remove(worker);
    return Optional.ofNullable(pendingCount == 0 ? busyWith.remove(worker) : busyWith.get(worker));
  }

  void remove(LocalWorker worker) {
    workers.remove(worker);
    blockedWorkers.remove(worker);
    startingFor.remove(worker);
    busyWith.remove(worker);
  }

  /** Gives a queue's next attempts to a suitable idle worker, and returns whether there was one. */
  boolean useIdleWorker(LocalAttemptQueue queue) {
    for (LocalWorker worker : workers) {
      if (isIdle(worker) && worker.canRun(queue.specOfNext()) && hasCapacityToRun(worker)) {
        busyWith.put(worker, queue);
        worker.assign(queue.takeBatch(queue.batchSizer().size()));
        return true;
      }
    }
    return false;
  }

  /**
   * Starts a worker for a queue's next attempts if one is needed and fits, and returns whether it
   * did.
   */
  boolean startWorker(LocalAttemptQueue queue) {
    int starting = countWorkersFor(startingFor, queue);
    WorkerSpec spec = queue.specOfNext();
    if (starting >= Math.min(queue.size(), queue.parallel() - countWorkersFor(busyWith, queue))
        || hasAllReplicas(spec)) {
      return false;
    } else if (!fitsAlongside(workers, spec)) {
      makeRoomFor(spec);
      return false;
    }
    List<String> gpus = new ArrayList<>(capacity.gpus());
    workers.forEach(worker -> gpus.removeAll(worker.gpus()));
    startedCount++;
    LocalWorker worker =
        new LocalWorker(
            context,
            LocalExecutor.ALLOCATION_PREFIX + context.epoch() + "-" + startedCount,
            spec,
            List.copyOf(gpus.subList(0, spec.resources().gpus())),
            listener);
    workers.add(worker);
    startingFor.put(worker, queue);
    worker.start(busyWith.containsValue(queue) ? EXTRA_WORKER_START_DELAY : Duration.ZERO);
    return true;
  }

  /**
   * Whether an idle worker may take work within the limits. More workers can exist than may run at
   * once only after some worker has been blocked.
   */
  private boolean hasCapacityToRun(LocalWorker idle) {
    return !blockedWorkers.hasEverBlocked()
        || capacity.fitsWorkersAndCpus(
            resourcesOf(
                busyWith.keySet().stream().filter(worker -> !blockedWorkers.contains(worker)),
                idle.spec()));
  }

  private boolean hasAllReplicas(WorkerSpec spec) {
    return spec.pool().isPresent()
        && workers.stream().filter(worker -> worker.spec().equals(spec)).count()
            >= spec.pool().get().replicas();
  }

  /**
   * Stops one idle worker if that helps a new worker to fit. An idle worker holds its memory and
   * GPUs until it exits. A pool's worker is stopped only if nothing else is running.
   */
  private void makeRoomFor(WorkerSpec spec) {
    boolean allBlocked = areAllBusyWorkersBlocked();
    List<LocalWorker> stoppable = new ArrayList<>();
    List<LocalWorker> staying = new ArrayList<>();
    for (LocalWorker worker : workers) {
      if (worker.isStopped()) {
        return;
      }
      (isIdle(worker) && (allBlocked || !worker.isPooled()) ? stoppable : staying).add(worker);
    }
    if (fitsAlongside(staying, spec)) {
      stoppable.stream()
          .min(Comparator.comparing(LocalWorker::isPooled))
          .ifPresent(LocalWorker::stop);
    }
  }

  private boolean fitsAlongside(List<LocalWorker> others, WorkerSpec spec) {
    return (!blockedWorkers.isEmpty() || others.size() < capacity.maxWorkers())
        && capacity.fitsWorkersAndCpus(
            resourcesOf(others.stream().filter(worker -> !blockedWorkers.contains(worker)), spec))
        && capacity.fitsMemoryAndGpus(resourcesOf(others.stream(), spec));
  }

  private static List<Resources> resourcesOf(Stream<LocalWorker> others, WorkerSpec spec) {
    return Stream.concat(others.map(LocalWorker::spec), Stream.of(spec))
        .map(WorkerSpec::resources)
        .toList();
  }

  private static int countWorkersFor(
      Map<LocalWorker, LocalAttemptQueue> queueByWorker, LocalAttemptQueue queue) {
    return Collections.frequency(queueByWorker.values(), queue);
  }
}
