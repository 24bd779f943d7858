package dev.flow.internal.executor.cluster;

import dev.flow.FlowException;
import dev.flow.internal.executor.Executor;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.MonotonicClock;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/**
 * Runs attempts on a batch scheduler. All the work happens on the executor's own thread, so a
 * scheduler that hangs never blocks the dispatcher. Tests start no thread, and call {@link #step}.
 */
public final class ClusterExecutor implements Executor {
  /**
   * The approximate maximum number of one task's array indices that are pending at once, if no
   * other limit applies.
   */
  public static final int USUAL_QUEUE_LENGTH = AttemptBatches.MOST_ON_OFFER;

  private static final Duration SHORTEST_PAUSE = Duration.ofMillis(40);
  // Reading files puts no load on the scheduler, so files are read more often than it is polled.
  private static final Duration SHORTEST_POLL_PAUSE = Duration.ofSeconds(1);
  private static final Duration CLOSING_POLL_PAUSE = Duration.ofMillis(100);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(10);
  // The pause between steps is the time since the last activity, divided by this number.
  private static final int PAUSE_DIVISOR = 5;
  // Waiting this long for further requests puts attempts that become ready together in one array.
  private static final Duration GATHERING = Duration.ofMillis(30);
  private static final Duration LONGEST_GATHERING = Duration.ofSeconds(2);
  private static final Duration CLOSING_TIMEOUT = Duration.ofMinutes(2);

  private final ExecutorContext context;
  private final InstantSource clock;
  private final ClusterJobs cluster;
  private final BlockingQueue<Runnable> requests = new LinkedBlockingQueue<>();
  private final Thread thread = new Thread(this::serve, "flow-cluster");
  private boolean broken;
  private boolean abandoned;
  private Optional<Instant> giveUpAt = Optional.empty();
  private Instant lastNews;
  private Instant lastPoll = Instant.MIN;

  /** Creates an executor that does nothing until {@link #step} is called. */
  ClusterExecutor(ExecutorContext context, Scheduler scheduler, InstantSource clock) {
    this.context = context;
    this.clock = clock;
    this.cluster = new ClusterJobs(context, scheduler, clock);
    this.lastNews = clock.instant();
  }

  /** Starts an executor on a thread of its own. */
  public static ClusterExecutor start(
      ExecutorContext context, Scheduler scheduler, InstantSource clock) {
    ClusterExecutor executor = new ClusterExecutor(context, scheduler, clock);
    executor.thread.setDaemon(true);
    executor.thread.start();
    return executor;
  }

  /** Lists the folders of the resource queues that may still have jobs on the scheduler. */
  public static List<Path> resourceQueueFolders(RunFolder folder, ExecutorKind kind) {
    return FileOperations.list(folder.batches()).stream()
        .filter(resourceQueue -> FileOperations.name(resourceQueue).startsWith(kind.label() + "-"))
        .toList();
  }

  /** Returns the shell commands that would submit the first jobs for these attempts. */
  public static List<String> preview(
      ExecutorContext context, Scheduler scheduler, List<Attempt> attempts) {
    ResourceQueues resourceQueues = new ResourceQueues(context, scheduler, MonotonicClock.INSTANCE);
    attempts.forEach(resourceQueues::add);
    List<String> commands = new ArrayList<>();
    int largest = scheduler.limits().largestArray();
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      AllocationSpec spec = resourceQueue.spec();
      int wanted =
          Math.min(
              resourceQueue.batches().toCome(),
              spec.isPool() ? spec.width().orElseThrow() : AttemptBatches.MOST_ON_OFFER);
      for (int from = 0; from < wanted; from += largest) {
        String token = ClusterJobs.token(scheduler, context.epoch(), commands.size() + 1);
        commands.add(
            scheduler
                .submitCommand(
                    resourceQueue.describe(token, Math.min(largest, wanted - from)).request())
                .toShell());
      }
    }
    return commands;
  }

  @Override
  public void submit(List<Attempt> attempts) {
    requests.add(() -> attempts.forEach(cluster::add));
  }

  @Override
  public void cancel(String task) {
    requests.add(() -> cluster.withdraw(attempt -> attempt.task().equals(task)));
  }

  @Override
  public void withdraw(Set<AttemptId> attempts) {
    requests.add(() -> cluster.withdraw(attempts::contains));
  }

  @Override
  public void tell(Reply reply) {
    requests.add(() -> cluster.tell(reply));
  }

  @Override
  public void release() {
    requests.add(cluster::cancelAll);
  }

  @Override
  public void close() {
    beginClosing();
    join();
    if (broken) {
      // The thread ended before it could see the request.
      cluster.cancelAll();
    }
    if (!cluster.leftovers().isEmpty()) {
      throw new FlowException(
          "could not make sure that these jobs are gone: %s."
              .formatted(String.join(", ", cluster.leftovers())));
    }
  }

  /** Stops watching, and leaves the jobs for the next dispatcher to adopt. */
  @Override
  public void abandon() {
    requests.add(() -> abandoned = true);
    join();
  }

  private void join() {
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new FlowException("interrupted while waiting for the scheduler.", e);
    }
  }

  /**
   * Requests that all jobs be cancelled. Steps continue until the jobs are gone or the timeout
   * passes.
   */
  void beginClosing() {
    requests.add(
        () -> {
          cluster.cancelAll();
          giveUpAt = Optional.of(clock.instant().plus(CLOSING_TIMEOUT));
        });
  }

  /** Whether no further step is needed. */
  boolean hasStopped() {
    return abandoned
        || giveUpAt
            .filter(time -> cluster.isEmpty() || !clock.instant().isBefore(time))
            .isPresent();
  }

  /**
   * Does one round of work without waiting: takes the dispatcher's requests, reads the workers'
   * files, polls the scheduler if that is due, and submits jobs.
   */
  void step() {
    List<Runnable> waiting = new ArrayList<>();
    requests.drainTo(waiting);
    waiting.forEach(Runnable::run);
    if (abandoned) {
      return;
    }
    boolean news = cluster.readFiles() || !waiting.isEmpty();
    Duration pollPause = giveUpAt.isPresent() ? CLOSING_POLL_PAUSE : SHORTEST_POLL_PAUSE;
    if (cluster.wantsPoll() || !clock.instant().isBefore(lastPoll.plus(pollPause))) {
      news |= cluster.poll(clock.instant());
      lastPoll = clock.instant();
    }
    Instant turnEnds = clock.instant().plus(SHORTEST_POLL_PAUSE);
    while (clock.instant().isBefore(turnEnds) && cluster.submitNext(clock.instant())) {
      news = true;
    }
    cluster.reportDelays();
    if (news) {
      lastNews = clock.instant();
    }
  }

  private void serve() {
    try {
      while (!hasStopped()) {
        awaitRequests();
        step();
      }
    } catch (InterruptedException | RuntimeException | Error e) {
      broken = true;
      context.report(
          new Report.Fatal(
              e instanceof FlowException ? String.valueOf(e.getMessage()) : e.toString()));
    }
  }

  private Duration pause() {
    Duration pause = Duration.between(lastNews, clock.instant()).dividedBy(PAUSE_DIVISOR);
    return Collections.max(List.of(SHORTEST_PAUSE, Collections.min(List.of(pause, LONGEST_PAUSE))));
  }

  /**
   * Waits until the next step is due or a request arrives. Runs that request, and any that follow
   * it closely.
   */
  private void awaitRequests() throws InterruptedException {
    Runnable next = requests.poll(pause().toMillis(), TimeUnit.MILLISECONDS);
    Instant deadline = clock.instant().plus(LONGEST_GATHERING);
    while (next != null) {
      next.run();
      lastNews = clock.instant();
      next =
          lastNews.isBefore(deadline)
              ? requests.poll(GATHERING.toMillis(), TimeUnit.MILLISECONDS)
              : null;
    }
  }
}
