package dev.flow.internal.executor.local;

import dev.flow.Cause;
import dev.flow.internal.executor.Executor;
import dev.flow.internal.executor.Workplace;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.Ending;
import dev.flow.internal.worker.Attempt;
import dev.flow.internal.worker.Report;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** A pool of warm workers, admitted by the processors, memory and GPUs that their tasks ask for. */
public final class LocalExecutor implements Executor {
  /** How the names of its allocations start. They never outlive their dispatcher. */
  public static final String PREFIX = "local-";

  private final Workplace workplace;
  private final Capacity capacity;
  // In the order in which tasks take turns.
  private final Map<String, Deque<Attempt>> queues = new LinkedHashMap<>();
  private final Map<String, Integer> parallel = new HashMap<>();
  private final Set<String> cancelled = new HashSet<>();
  private final List<LocalWorker> workers = new ArrayList<>();
  private final Map<LocalWorker, String> busyWith = new HashMap<>();
  private final LocalWorker.Listener listener = new Listener();
  private int started;
  private boolean closed;

  public LocalExecutor(Workplace workplace, Capacity capacity) {
    this.workplace = workplace;
    this.capacity = capacity;
  }

  @Override
  public synchronized void submit(List<Attempt> attempts) {
    for (Attempt attempt : attempts) {
      capacity
          .refusal(attempt.id().task(), attempt.resources())
          .ifPresentOrElse(
              why ->
                  workplace
                      .reports()
                      .accept(
                          new Report.Ended(
                              attempt.id(),
                              Ending.Failed.of(Cause.REJECTED, why),
                              Optional.empty())),
              () -> queueOf(attempt).add(attempt));
    }
    handOut();
  }

  @Override
  public synchronized void cancel(String task) {
    cancelled.add(task);
    queues.remove(task);
    busyWith.forEach(
        (worker, busyTask) -> {
          if (busyTask.equals(task)) {
            worker.stop();
          }
        });
  }

  @Override
  public void close() {
    List<LocalWorker> remaining;
    synchronized (this) {
      closed = true;
      queues.clear();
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

  private Deque<Attempt> queueOf(Attempt attempt) {
    return queues.computeIfAbsent(attempt.id().task(), task -> new ArrayDeque<>());
  }

  /** Warm workers are served first, because starting one costs more than many calls do. */
  private void handOut() {
    boolean gave = true;
    while (gave) {
      gave = giveOne(this::idleWorkerFor) || giveOne(this::newWorkerFor);
    }
  }

  private boolean giveOne(Function<Resources, Optional<LocalWorker>> source) {
    for (Deque<Attempt> queue : queues.values()) {
      Attempt next = queue.element();
      String task = next.id().task();
      Optional<LocalWorker> worker =
          mayStartAnother(task) ? source.apply(next.resources()) : Optional.empty();
      if (worker.isPresent()) {
        busyWith.put(worker.get(), task);
        worker.get().give(queue.remove());
        endTurn(task);
        return true;
      }
    }
    return false;
  }

  private void endTurn(String task) {
    Deque<Attempt> queue = queues.remove(task);
    if (queue != null && !queue.isEmpty()) {
      queues.put(task, queue);
    }
  }

  private boolean mayStartAnother(String task) {
    int most =
        parallel.computeIfAbsent(
            task, name -> workplace.optionsOf(name).parallel().orElse(Integer.MAX_VALUE));
    return Collections.frequency(busyWith.values(), task) < most;
  }

  private Optional<LocalWorker> idleWorkerFor(Resources needs) {
    return workers.stream()
        .filter(worker -> !busyWith.containsKey(worker) && worker.suits(needs))
        .findFirst();
  }

  /**
   * An idle worker still holds its memory and devices, so it has to be gone before they are free.
   */
  private Optional<LocalWorker> newWorkerFor(Resources needs) {
    if (fitsBeside(workers, needs)) {
      return Optional.of(newWorker(needs));
    }
    if (fitsBeside(busyWith.keySet(), needs)
        && workers.stream().noneMatch(LocalWorker::isStopped)) {
      workers.stream()
          .filter(worker -> !busyWith.containsKey(worker))
          .findFirst()
          .ifPresent(LocalWorker::stop);
    }
    return Optional.empty();
  }

  private boolean fitsBeside(Collection<LocalWorker> others, Resources needs) {
    return others.size() < capacity.workers()
        && capacity.holds(
            Stream.concat(others.stream().map(LocalWorker::resources), Stream.of(needs)).toList());
  }

  private LocalWorker newWorker(Resources needs) {
    List<String> free = new ArrayList<>(capacity.gpus());
    workers.forEach(worker -> free.removeAll(worker.gpus()));
    started++;
    LocalWorker worker =
        new LocalWorker(
            workplace,
            PREFIX + workplace.epoch() + "-" + started,
            needs,
            List.copyOf(free.subList(0, needs.gpus())),
            listener);
    workers.add(worker);
    return worker;
  }

  private final class Listener implements LocalWorker.Listener {
    @Override
    public void idle(LocalWorker worker) {
      synchronized (LocalExecutor.this) {
        busyWith.remove(worker);
        handOut();
      }
    }

    @Override
    public void gone(LocalWorker worker, Optional<Attempt> unstarted) {
      synchronized (LocalExecutor.this) {
        busyWith.remove(worker);
        workers.remove(worker);
        unstarted
            .filter(attempt -> !closed && !cancelled.contains(attempt.id().task()))
            .ifPresent(attempt -> queueOf(attempt).addFirst(attempt));
        handOut();
      }
    }
  }
}
