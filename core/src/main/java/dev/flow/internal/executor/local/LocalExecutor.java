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
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/**
 * Runs attempts in reusable worker processes on this machine. Each task has a {@link
 * LocalAttemptQueue}, and the queues take turns at the {@link LocalWorkers}. A worker holds
 * attempts of one task at a time, in batches of about 20 ms of work.
 *
 * <p>For example, task {@code count} submits 1,000 attempts that take 1 ms each, with a limit of
 * one worker. The worker starts and gets 1 attempt, then 8, then 20, as the measured time is
 * trusted more. Whenever it holds 10 or fewer, it is topped up to 20. Then task {@code sum}, which
 * needs the same resources, submits an attempt. When the turn of {@code sum} comes, the worker is
 * not topped up: it finishes its batch, runs {@code sum}, and goes back to {@code count}.
 */
public final class LocalExecutor implements Executor {
  /** The prefix of the names of local allocations, which never outlive their dispatcher. */
  public static final String ALLOCATION_PREFIX = "local-";

  private static final Duration DEADLINE_CHECK_INTERVAL = Duration.ofMillis(500);

  private final ExecutorContext context;
  private final LocalCapacity capacity;
  private final Map<String, LocalAttemptQueue> queues = new HashMap<>();
  // The queues that are not empty, in the order in which they take turns.
  private final Set<LocalAttemptQueue> roundRobin = new LinkedHashSet<>();
  private final OrphanedWorkers orphanedWorkers;
  private final BlockedWorkers blockedWorkers;
  private final LocalWorkers workers;
  private final Thread deadlineThread = new Thread(this::checkDeadlines, "flow-deadlines");

  public LocalExecutor(ExecutorContext context, LocalCapacity capacity) {
    this.context = context;
    this.capacity = capacity;
    this.orphanedWorkers = OrphanedWorkers.find(context);
    this.blockedWorkers = new BlockedWorkers(capacity.maxBlockedWorkers());
    this.workers = new LocalWorkers(context, capacity, blockedWorkers, new WorkerListener());
    deadlineThread.setDaemon(true);
    deadlineThread.setUncaughtExceptionHandler(
        (thread, cause) ->
            context.report(new Report.Fatal("cannot watch the workers: " + cause + ".")));
    deadlineThread.start();
  }

  private void checkDeadlines() {
    orphanedWorkers.awaitExit();
    synchronized (this) {
      assignWork();
    }
    while (!Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(DEADLINE_CHECK_INTERVAL.toNanos());
      snapshotOfWorkers().forEach(LocalWorker::checkDeadlines);
    }
  }

  private synchronized List<LocalWorker> snapshotOfWorkers() {
    return workers.all().toList();
  }

  @Override
  public synchronized void submit(List<Attempt> attempts) {
    for (Attempt attempt : attempts) {
      String task = attempt.id().task();
      LocalAttemptQueue queue = queueOf(task);
      Optional<String> rejectionReason = capacity.rejectionReason(task, attempt.resources());
      if (rejectionReason.isPresent()) {
        context.reportFailure(
            attempt.id(), AttemptOutcome.Failed.of(Cause.REJECTED, rejectionReason.get()));
      } else {
        queue.add(attempt);
        roundRobin.add(queue);
      }
    }
    assignWork();
  }

  @Override
  public synchronized void cancel(String task) {
    LocalAttemptQueue queue = queueOf(task);
    queue.cancel();
    roundRobin.remove(queue);
    workers.busyWith(queue).forEach(LocalWorker::stop);
  }

  @Override
  public synchronized void withdraw(Set<AttemptId> attempts) {
    LocalAttemptQueue queue = queueOf(attempts.iterator().next().task());
    List<Reply> withdrawals =
        queue.withdraw(attempts).stream().<Reply>map(Reply.Withdrawn::new).toList();
    moveToBack(queue);
    if (!withdrawals.isEmpty()) {
      workers.busyWith(queue).forEach(worker -> worker.sendReplies(withdrawals));
    }
  }

  @Override
  public BooleanSupplier watchCancellation(String task) {
    return () -> !hasStoppingWorker(task);
  }

  private synchronized boolean hasStoppingWorker(String task) {
    return workers.busyWith(queueOf(task)).anyMatch(LocalWorker::isStopped);
  }

  @Override
  public synchronized void sendReply(Reply reply) {
    workers
        .all()
        .filter(worker -> worker.hasSentRequest(reply.attempt()))
        .findFirst()
        .ifPresent(worker -> blockedWorkers.sendReply(worker, reply));
    assignWork();
  }

  @Override
  public synchronized void releaseIdleWorkers() {
    workers.all().filter(worker -> !workers.isBusy(worker)).forEach(LocalWorker::stop);
  }

  @Override
  public synchronized boolean dependsOnDispatcher() {
    return !roundRobin.isEmpty() || workers.isAnyBusy();
  }

  @Override
  public void close() {
    List<LocalWorker> remaining;
    synchronized (this) {
      queues.values().forEach(LocalAttemptQueue::cancel);
      roundRobin.clear();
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
      deadlineThread.interrupt();
    }
  }

  private LocalAttemptQueue queueOf(String task) {
    LocalAttemptQueue queue = queues.get(task);
    if (queue == null) {
      queue = new LocalAttemptQueue(context.optionsOf(task), context.poolOf(task));
      queues.put(task, queue);
    }
    return queue;
  }

  /**
   * Gives queued attempts to workers. Idle workers are used first, because starting a worker costs
   * more than many calls do. If every busy worker is blocked and a child call cannot start, one
   * blocked call is suspended to make room.
   */
  private void assignWork() {
    boolean served = orphanedWorkers.areGone();
    while (served) {
      served = serveNextQueue(workers::useIdleWorker) || serveNextQueue(workers::startWorker);
    }
    if (!blockedWorkers.isEmpty()
        && workers.areAllBusyWorkersBlocked()
        && roundRobin.stream().anyMatch(LocalAttemptQueue::isNextAChild)
        && workers.all().noneMatch(LocalWorker::isStopped)) {
      blockedWorkers.suspendNewest();
    }
  }

  private boolean serveNextQueue(Predicate<LocalAttemptQueue> tryServe) {
    for (LocalAttemptQueue queue : roundRobin) {
      if (workers.isBelowParallelLimit(queue) && tryServe.test(queue)) {
        moveToBack(queue);
        return true;
      }
    }
    return false;
  }

  private void moveToBack(LocalAttemptQueue queue) {
    roundRobin.remove(queue);
    if (queue.size() > 0) {
      roundRobin.add(queue);
    }
  }

  /** Gives a busy worker more attempts before it runs out, unless it is another task's turn. */
  private void topUp(LocalWorker worker, LocalAttemptQueue queue, int pendingCount) {
    int batchSize = queue.batchSizer().size();
    if (pendingCount <= batchSize / 2
        && !blockedWorkers.contains(worker)
        && isNextQueueFor(worker, queue)
        && queue.isNextWithinByteLimit()) {
      worker.assign(queue.takeBatch(batchSize - pendingCount));
      moveToBack(queue);
    }
  }

  private boolean isNextQueueFor(LocalWorker worker, LocalAttemptQueue queue) {
    for (LocalAttemptQueue next : roundRobin) {
      if (worker.canRun(next.specOfNext())
          && (next.equals(queue) || workers.isBelowParallelLimit(next))) {
        return next.equals(queue);
      }
    }
    return false;
  }

  private boolean hasWork(LocalAttemptQueue queue) {
    return roundRobin.contains(queue) || workers.busyWith(queue).findAny().isPresent();
  }

  /**
   * Adjusts the batch size, and requeues returned attempts, which show that the batch was too
   * large.
   */
  private void adjustBatchSize(LocalAttemptQueue queue, AssignedAttempts.Progress progress) {
    if (!progress.returned().isEmpty()) {
      queue.batchSizer().reset();
      requeue(queue, progress.returned());
    } else if (progress.endedCount() > 0) {
      queue.batchSizer().recordDuration(progress.endedCount(), progress.elapsedNanos());
    }
  }

  private void requeue(LocalAttemptQueue queue, List<Attempt> attempts) {
    queue.requeue(attempts);
    if (queue.size() > 0) {
      roundRobin.add(queue);
    }
  }

  private final class WorkerListener implements LocalWorker.Listener {
    @Override
    public void onLaunching(LocalWorker worker) {
      synchronized (LocalExecutor.this) {
        if (workers.queueOf(worker).filter(LocalExecutor.this::hasWork).isEmpty()) {
          worker.stop();
        }
      }
    }

    @Override
    public void onProgress(LocalWorker worker, AssignedAttempts.Progress progress) {
      synchronized (LocalExecutor.this) {
        Optional<LocalAttemptQueue> served = workers.recordProgress(worker, progress.pending());
        served.ifPresent(queue -> adjustBatchSize(queue, progress));
        assignWork();
        if (progress.pending() > 0) {
          served.ifPresent(queue -> topUp(worker, queue, progress.pending()));
        }
      }
    }

    @Override
    public void onIdleTimeout(LocalWorker worker) {
      synchronized (LocalExecutor.this) {
        if (workers.isIdle(worker)) {
          worker.stop();
        }
      }
    }

    @Override
    public void onExit(
        LocalWorker worker,
        List<Attempt> unstarted,
        Optional<AttemptOutcome.Failed> startupFailure) {
      synchronized (LocalExecutor.this) {
        Optional<LocalAttemptQueue> served = workers.queueOf(worker);
        workers.remove(worker);
        if (served.isPresent()) {
          LocalAttemptQueue queue = served.get();
          requeue(queue, unstarted);
          // Fail one attempt, or a worker that cannot even start would be restarted for ever.
          if (startupFailure.isPresent()
              && queue.size() > 0
              && queue.specOfNext().equals(worker.spec())) {
            context.reportFailure(queue.takeBatch(1).get(0).id(), startupFailure.get());
            moveToBack(queue);
          }
        }
        assignWork();
      }
    }
  }
}
