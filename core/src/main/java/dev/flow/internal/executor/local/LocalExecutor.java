package dev.flow.internal.executor.local;

import dev.flow.Cause;
import dev.flow.internal.executor.Executor;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Reply;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Warm workers, admitted by the processors, memory and GPUs that their tasks ask for. A worker
 * holds attempts of one task at a time, as many as it can run in a moment.
 */
public final class LocalExecutor implements Executor {
  /** How the names of its allocations start. They never outlive their dispatcher. */
  public static final String PREFIX = "local-";

  // A worker that is warm may well be through with a few short calls by then.
  private static final Duration HESITATION = Duration.ofMillis(40);

  private final Workplace workplace;
  private final Capacity capacity;
  private final Map<String, TaskQueue> queues = new HashMap<>();
  // The queues that are not empty, in the order in which they take turns.
  private final Set<TaskQueue> turns = new LinkedHashSet<>();
  private final List<LocalWorker> workers = new ArrayList<>();
  // A worker that is starting is promised nothing, so a warm one that is free first gets the work.
  private final Map<LocalWorker, TaskQueue> startingFor = new HashMap<>();
  private final Map<LocalWorker, TaskQueue> busyWith = new HashMap<>();
  private final LocalWorker.Listener listener = new Listener();
  private final Parking parking;
  private int started;

  public LocalExecutor(Workplace workplace, Capacity capacity) {
    this.workplace = workplace;
    this.capacity = capacity;
    this.parking = new Parking(capacity.waiting());
  }

  @Override
  public synchronized void submit(List<Attempt> attempts) {
    for (Attempt attempt : attempts) {
      String task = attempt.id().task();
      TaskQueue queue = queueOf(task);
      Optional<String> refusal = capacity.refusal(task, attempt.resources());
      if (refusal.isPresent()) {
        workplace.fail(attempt.id(), Ending.Failed.of(Cause.REJECTED, refusal.get()));
      } else {
        queue.add(attempt);
        turns.add(queue);
      }
    }
    handOut();
  }

  @Override
  public synchronized void cancel(String task) {
    TaskQueue queue = queueOf(task);
    queue.cancel();
    turns.remove(queue);
    workers.stream()
        .filter(worker -> queue.equals(busyWith.get(worker)))
        .forEach(LocalWorker::stop);
  }

  @Override
  public synchronized void withdraw(Set<AttemptId> attempts) {
    TaskQueue queue = queueOf(attempts.iterator().next().task());
    List<Reply> orders =
        queue.withdraw(attempts).stream().<Reply>map(Reply.Withdrawn::new).toList();
    endTurn(queue);
    workers.stream()
        .filter(worker -> queue.equals(busyWith.get(worker)) && !orders.isEmpty())
        .forEach(worker -> worker.tell(orders));
  }

  @Override
  public synchronized void tell(Reply reply) {
    workers.stream()
        .filter(worker -> worker.isAsking(reply.attempt()))
        .findFirst()
        .ifPresent(worker -> parking.tell(worker, reply));
    handOut();
  }

  @Override
  public synchronized void release() {
    workers.stream().filter(worker -> !busyWith.containsKey(worker)).forEach(LocalWorker::stop);
  }

  @Override
  public synchronized boolean dependsOnDispatcher() {
    return !turns.isEmpty() || !busyWith.isEmpty();
  }

  @Override
  public void close() {
    List<LocalWorker> remaining;
    synchronized (this) {
      queues.values().forEach(TaskQueue::cancel);
      turns.clear();
      remaining = List.copyOf(workers);
    }
    remaining.forEach(LocalWorker::stop);
    try {
      for (LocalWorker worker : remaining) {
        worker.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private TaskQueue queueOf(String task) {
    TaskQueue queue = queues.get(task);
    if (queue == null) {
      queue = new TaskQueue(workplace.optionsOf(task), workplace.poolOf(task));
      queues.put(task, queue);
    }
    return queue;
  }

  /** Warm workers are served first, because starting one costs more than many calls do. */
  private void handOut() {
    boolean served = true;
    while (served) {
      served = serveOne(this::useIdleWorker) || serveOne(this::startWorker);
    }
    if (!parking.isEmpty()
        && isAtStandstill()
        && turns.stream().anyMatch(TaskQueue::isNextAChild)
        && workers.stream().noneMatch(LocalWorker::isStopped)) {
      parking.evictNewest();
    }
  }

  private boolean isAtStandstill() {
    return startingFor.isEmpty() && busyWith.keySet().stream().allMatch(parking::holds);
  }

  private boolean serveOne(Predicate<TaskQueue> service) {
    for (TaskQueue queue : turns) {
      if (count(busyWith, queue) < queue.parallel() && service.test(queue)) {
        endTurn(queue);
        return true;
      }
    }
    return false;
  }

  private void endTurn(TaskQueue queue) {
    turns.remove(queue);
    if (queue.size() > 0) {
      turns.add(queue);
    }
  }

  private boolean useIdleWorker(TaskQueue queue) {
    for (LocalWorker worker : workers) {
      if (isIdle(worker) && worker.suits(queue.shapeOfNext()) && mayWork(worker)) {
        busyWith.put(worker, queue);
        worker.give(queue.take(queue.pace().size()));
        return true;
      }
    }
    return false;
  }

  /** There are more workers than may work at once only after some task has waited. */
  private boolean mayWork(LocalWorker idle) {
    return !parking.hasBeenUsed()
        || capacity.runs(
            needsOf(
                busyWith.keySet().stream().filter(worker -> !parking.holds(worker)), idle.shape()));
  }

  /** Keeps a busy worker from running dry, unless another task should have it next. */
  private void topUp(LocalWorker worker, TaskQueue queue, int held) {
    int wanted = queue.pace().size();
    if (held <= wanted / 2
        && !parking.holds(worker)
        && isNextFor(worker, queue)
        && queue.isNextModest()) {
      worker.give(queue.take(wanted - held));
      endTurn(queue);
    }
  }

  private boolean isNextFor(LocalWorker worker, TaskQueue queue) {
    for (TaskQueue next : turns) {
      if (worker.suits(next.shapeOfNext())
          && (next.equals(queue) || count(busyWith, next) < next.parallel())) {
        return next.equals(queue);
      }
    }
    return false;
  }

  private boolean startWorker(TaskQueue queue) {
    int starting = count(startingFor, queue);
    Shape shape = queue.shapeOfNext();
    if (starting >= Math.min(queue.size(), queue.parallel() - count(busyWith, queue))
        || hasAllReplicas(shape)) {
      return false;
    } else if (!fitsBeside(workers, shape)) {
      makeRoomFor(shape);
      return false;
    }
    List<String> gpus = new ArrayList<>(capacity.gpus());
    workers.forEach(worker -> gpus.removeAll(worker.gpus()));
    started++;
    LocalWorker worker =
        new LocalWorker(
            workplace,
            PREFIX + workplace.epoch() + "-" + started,
            shape,
            List.copyOf(gpus.subList(0, shape.resources().gpus())),
            listener);
    workers.add(worker);
    startingFor.put(worker, queue);
    worker.start(busyWith.containsValue(queue) ? HESITATION : Duration.ZERO);
    return true;
  }

  private boolean hasAllReplicas(Shape shape) {
    return shape.pool().isPresent()
        && workers.stream().filter(worker -> worker.shape().equals(shape)).count()
            >= shape.pool().get().replicas();
  }

  /**
   * An idle worker still holds its memory and devices, so it has to be gone before they are free.
   * One of a pool gives way only if nothing else is running.
   */
  private void makeRoomFor(Shape shape) {
    boolean standstill = isAtStandstill();
    List<LocalWorker> spare = new ArrayList<>();
    List<LocalWorker> staying = new ArrayList<>();
    for (LocalWorker worker : workers) {
      if (worker.isStopped()) {
        return;
      }
      (isIdle(worker) && (standstill || !worker.isPooled()) ? spare : staying).add(worker);
    }
    if (fitsBeside(staying, shape)) {
      spare.stream().min(Comparator.comparing(LocalWorker::isPooled)).ifPresent(LocalWorker::stop);
    }
  }

  private boolean fitsBeside(List<LocalWorker> others, Shape shape) {
    return (!parking.isEmpty() || others.size() < capacity.workers())
        && capacity.runs(needsOf(others.stream().filter(worker -> !parking.holds(worker)), shape))
        && capacity.holds(needsOf(others.stream(), shape));
  }

  private static List<Resources> needsOf(Stream<LocalWorker> others, Shape shape) {
    return Stream.concat(others.map(LocalWorker::shape), Stream.of(shape))
        .map(Shape::resources)
        .toList();
  }

  private boolean isIdle(LocalWorker worker) {
    return !busyWith.containsKey(worker) && !startingFor.containsKey(worker);
  }

  private static int count(Map<LocalWorker, TaskQueue> engaged, TaskQueue queue) {
    return Collections.frequency(engaged.values(), queue);
  }

  private void restore(TaskQueue queue, List<Attempt> attempts) {
    queue.restore(attempts);
    if (queue.size() > 0) {
      turns.add(queue);
    }
  }

  private final class Listener implements LocalWorker.Listener {
    @Override
    public void launching(LocalWorker worker) {
      synchronized (LocalExecutor.this) {
        if (!turns.contains(startingFor.get(worker))
            && !busyWith.containsValue(startingFor.get(worker))) {
          worker.stop();
        }
      }
    }

    @Override
    public void progressed(LocalWorker worker, Holding.Progress progress) {
      synchronized (LocalExecutor.this) {
        parking.update(worker);
        startingFor.remove(worker);
        TaskQueue queue = progress.held() == 0 ? busyWith.remove(worker) : busyWith.get(worker);
        if (queue != null && !progress.returned().isEmpty()) {
          queue.pace().reset();
          restore(queue, progress.returned());
        } else if (queue != null && progress.ended() > 0) {
          queue.pace().observe(progress.ended(), progress.nanos());
        }
        handOut();
        if (queue != null && progress.held() > 0) {
          topUp(worker, queue, progress.held());
        }
      }
    }

    @Override
    public void bored(LocalWorker worker) {
      synchronized (LocalExecutor.this) {
        if (isIdle(worker)) {
          worker.stop();
        }
      }
    }

    @Override
    public void gone(
        LocalWorker worker, List<Attempt> unstarted, Optional<Ending.Failed> uncharged) {
      synchronized (LocalExecutor.this) {
        workers.remove(worker);
        parking.remove(worker);
        TaskQueue queue = (startingFor.containsKey(worker) ? startingFor : busyWith).remove(worker);
        if (queue != null) {
          restore(queue, unstarted);
          // Or a worker that cannot even start would be tried for ever.
          if (uncharged.isPresent()
              && queue.size() > 0
              && queue.shapeOfNext().equals(worker.shape())) {
            workplace.fail(queue.take(1).get(0).id(), uncharged.get());
            endTurn(queue);
          }
        }
        handOut();
      }
    }
  }
}
