package dev.flow.internal.executor.local;

import dev.flow.Cause;
import dev.flow.internal.executor.Executor;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;

/**
 * Runs attempts in reusable worker processes on this machine. Each task has a {@link TaskQueue},
 * and the queues take turns at the {@link LocalWorkers}. A worker holds attempts of one task at a
 * time, in batches of about 20 ms of work.
 *
 * <p>For example, task {@code count} submits 1,000 attempts that take 1 ms each, with a limit of
 * one worker. The worker starts and gets 1 attempt, then 8, then 20, as the measured time is
 * trusted more. Whenever it holds 10 or fewer, it is topped up to 20. Then task {@code sum}, which
 * needs the same resources, submits an attempt. When the turn of {@code sum} comes, the worker is
 * not topped up: it finishes its batch, runs {@code sum}, and goes back to {@code count}.
 */
public final class LocalExecutor implements Executor {
  /** The prefix of the names of local allocations, which never outlive their dispatcher. */
  public static final String PREFIX = "local-";

  private static final Duration CHECK_INTERVAL = Duration.ofMillis(500);

  private final ExecutorContext context;
  private final LocalCapacity capacity;
  private final Map<String, TaskQueue> queues = new HashMap<>();
  // The queues that are not empty, in the order in which they take turns.
  private final Set<TaskQueue> turns = new LinkedHashSet<>();
  private final BlockedWorkers blockedWorkers;
  private final LocalWorkers workers;
  private final Thread deadlines = new Thread(this::checkDeadlines, "flow-deadlines");

  public LocalExecutor(ExecutorContext context, LocalCapacity capacity) {
    this.context = context;
    this.capacity = capacity;
    this.blockedWorkers = new BlockedWorkers(capacity.waiting());
    this.workers = new LocalWorkers(context, capacity, blockedWorkers, new Listener());
    deadlines.setDaemon(true);
    deadlines.setUncaughtExceptionHandler(
        (thread, cause) ->
            context.report(new Report.Fatal("cannot watch the workers: " + cause + ".")));
    deadlines.start();
  }

  private void checkDeadlines() {
    while (!Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(CHECK_INTERVAL.toNanos());
      workers().forEach(LocalWorker::checkDeadlines);
    }
  }

  private synchronized List<LocalWorker> workers() {
    return workers.all().toList();
  }

  @Override
  public synchronized void submit(List<Attempt> attempts) {
    for (Attempt attempt : attempts) {
      String task = attempt.id().task();
      TaskQueue queue = queueOf(task);
      Optional<String> refusal = capacity.refusal(task, attempt.resources());
      if (refusal.isPresent()) {
        context.fail(attempt.id(), AttemptOutcome.Failed.of(Cause.REJECTED, refusal.get()));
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
    workers.busyWith(queue).forEach(LocalWorker::stop);
  }

  @Override
  public synchronized void withdraw(Set<AttemptId> attempts) {
    TaskQueue queue = queueOf(attempts.iterator().next().task());
    List<Reply> orders =
        queue.withdraw(attempts).stream().<Reply>map(Reply.Withdrawn::new).toList();
    endTurn(queue);
    if (!orders.isEmpty()) {
      workers.busyWith(queue).forEach(worker -> worker.tell(orders));
    }
  }

  @Override
  public synchronized void tell(Reply reply) {
    workers
        .all()
        .filter(worker -> worker.isAsking(reply.attempt()))
        .findFirst()
        .ifPresent(worker -> blockedWorkers.tell(worker, reply));
    handOut();
  }

  @Override
  public synchronized void release() {
    workers.all().filter(worker -> !workers.isBusy(worker)).forEach(LocalWorker::stop);
  }

  @Override
  public synchronized boolean dependsOnDispatcher() {
    return !turns.isEmpty() || workers.isAnyBusy();
  }

  @Override
  public void close() {
    List<LocalWorker> remaining;
    synchronized (this) {
      queues.values().forEach(TaskQueue::cancel);
      turns.clear();
      remaining = workers.all().toList();
    }
    remaining.forEach(LocalWorker::stop);
    try {
      for (LocalWorker worker : remaining) {
        worker.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      deadlines.interrupt();
    }
  }

  private TaskQueue queueOf(String task) {
    TaskQueue queue = queues.get(task);
    if (queue == null) {
      queue = new TaskQueue(context.optionsOf(task), context.poolOf(task));
      queues.put(task, queue);
    }
    return queue;
  }

  /**
   * Gives queued attempts to workers. Idle workers are used first, because starting a worker costs
   * more than many calls do. If every busy worker is blocked and a child call cannot start, one
   * blocked call is suspended to make room.
   */
  private void handOut() {
    boolean served = true;
    while (served) {
      served = serveOne(workers::useIdleWorker) || serveOne(workers::startWorker);
    }
    if (!blockedWorkers.isEmpty()
        && workers.isAtStandstill()
        && turns.stream().anyMatch(TaskQueue::isNextAChild)
        && workers.all().noneMatch(LocalWorker::isStopped)) {
      blockedWorkers.evictNewest();
    }
  }

  private boolean serveOne(Predicate<TaskQueue> service) {
    for (TaskQueue queue : turns) {
      if (workers.mayJoin(queue) && service.test(queue)) {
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

  /** Gives a busy worker more attempts before it runs out, unless it is another task's turn. */
  private void topUp(LocalWorker worker, TaskQueue queue, int held) {
    int wanted = queue.batchSizer().size();
    if (held <= wanted / 2
        && !blockedWorkers.holds(worker)
        && isNextFor(worker, queue)
        && queue.isNextModest()) {
      worker.give(queue.take(wanted - held));
      endTurn(queue);
    }
  }

  private boolean isNextFor(LocalWorker worker, TaskQueue queue) {
    for (TaskQueue next : turns) {
      if (worker.suits(next.kindOfNext()) && (next.equals(queue) || workers.mayJoin(next))) {
        return next.equals(queue);
      }
    }
    return false;
  }

  private boolean hasWork(TaskQueue queue) {
    return turns.contains(queue) || workers.busyWith(queue).findAny().isPresent();
  }

  /**
   * Adjusts the batch size, and requeues returned attempts, which show that the batch was too
   * large.
   */
  private void learn(TaskQueue queue, AssignedAttempts.Progress progress) {
    if (!progress.returned().isEmpty()) {
      queue.batchSizer().reset();
      restore(queue, progress.returned());
    } else if (progress.ended() > 0) {
      queue.batchSizer().observe(progress.ended(), progress.nanos());
    }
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
        if (workers.engagementOf(worker).filter(LocalExecutor.this::hasWork).isEmpty()) {
          worker.stop();
        }
      }
    }

    @Override
    public void progressed(LocalWorker worker, AssignedAttempts.Progress progress) {
      synchronized (LocalExecutor.this) {
        Optional<TaskQueue> served = workers.update(worker, progress.held());
        served.ifPresent(queue -> learn(queue, progress));
        handOut();
        if (progress.held() > 0) {
          served.ifPresent(queue -> topUp(worker, queue, progress.held()));
        }
      }
    }

    @Override
    public void bored(LocalWorker worker) {
      synchronized (LocalExecutor.this) {
        if (workers.isIdle(worker)) {
          worker.stop();
        }
      }
    }

    @Override
    public void gone(
        LocalWorker worker, List<Attempt> unstarted, Optional<AttemptOutcome.Failed> uncharged) {
      synchronized (LocalExecutor.this) {
        Optional<TaskQueue> served = workers.engagementOf(worker);
        workers.remove(worker);
        if (served.isPresent()) {
          TaskQueue queue = served.get();
          restore(queue, unstarted);
          // Fail one attempt, or a worker that cannot even start would be restarted for ever.
          if (uncharged.isPresent()
              && queue.size() > 0
              && queue.kindOfNext().equals(worker.kind())) {
            context.fail(queue.take(1).get(0).id(), uncharged.get());
            endTurn(queue);
          }
        }
        handOut();
      }
    }
  }
}
