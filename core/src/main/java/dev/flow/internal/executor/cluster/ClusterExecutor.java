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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;

/**
 * Runs attempts on a batch scheduler. All the work happens on the executor's own thread, so a
 * scheduler that hangs never blocks the dispatcher. Tests start no thread, and call {@link #step}.
 */
public final class ClusterExecutor implements Executor {
  /**
   * The approximate maximum number of one task's array indices that are pending at once, if no
   * other limit applies.
   */
  public static final int DEFAULT_MAX_PENDING_INDICES = AttemptBatches.MAX_OFFERED_BATCHES;

  private static final Duration MIN_STEP_INTERVAL = Duration.ofMillis(40);
  // Reading files puts no load on the scheduler, so files are read more often than it is polled.
  private static final Duration MIN_POLL_INTERVAL = Duration.ofSeconds(1);
  private static final Duration CLOSING_POLL_INTERVAL = Duration.ofMillis(100);
  private static final Duration MAX_STEP_INTERVAL = Duration.ofSeconds(10);
  // The pause between steps is the time since the last activity, divided by this number.
  private static final int STEP_INTERVAL_DIVISOR = 5;
  // Waiting this long for further requests puts attempts that become ready together in one array.
  private static final Duration REQUEST_DEBOUNCE = Duration.ofMillis(30);
  private static final Duration MAX_REQUEST_DEBOUNCE = Duration.ofSeconds(2);
  private static final Duration CLOSING_TIMEOUT = Duration.ofMinutes(2);

  private final ExecutorContext context;
  private final InstantSource clock;
  private final ClusterJobs clusterJobs;
  private final BlockingQueue<Runnable> requests = new LinkedBlockingQueue<>();
  private final Thread thread = new Thread(this::runLoop, "flow-cluster");
  private final List<CancellationWatch> cancellationWatches = new ArrayList<>();
  private volatile boolean atJobLimit;
  private volatile boolean submissionsPaused;
  private volatile boolean aboutToGiveUp;
  private boolean threadFailed;
  private boolean abandoned;
  private Optional<Instant> closingDeadline = Optional.empty();
  private Instant lastActivity;
  private Instant lastPoll = Instant.MIN;

  private record CancellationWatch(String task, AtomicBoolean isDone) {}

  /** Creates an executor that does nothing until {@link #step} is called. */
  ClusterExecutor(ExecutorContext context, Scheduler scheduler, InstantSource clock) {
    this.context = context;
    this.clock = clock;
    this.clusterJobs = new ClusterJobs(context, scheduler, clock);
    this.lastActivity = clock.instant();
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
    return FileOperations.list(folder.workQueues()).stream()
        .filter(resourceQueue -> FileOperations.name(resourceQueue).startsWith(kind.label() + "-"))
        .toList();
  }

  /** Returns the shell commands that would submit the first jobs for these attempts. */
  public static List<String> preview(
      ExecutorContext context, Scheduler scheduler, List<Attempt> attempts) {
    ResourceQueues resourceQueues = new ResourceQueues(context, scheduler, MonotonicClock.INSTANCE);
    attempts.forEach(resourceQueues::add);
    List<String> commands = new ArrayList<>();
    int maxArraySize = scheduler.limits().maxArraySize();
    for (ResourceQueue resourceQueue : resourceQueues.list()) {
      AllocationSpec spec = resourceQueue.spec();
      int wanted =
          Math.min(
              resourceQueue.batches().unofferedCount(),
              spec.isPool() ? spec.width().orElseThrow() : AttemptBatches.MAX_OFFERED_BATCHES);
      for (int from = 0; from < wanted; from += maxArraySize) {
        String token = ClusterJobs.token(scheduler, context.epoch(), commands.size() + 1);
        commands.add(
            scheduler
                .submitCommand(
                    resourceQueue
                        .newArrayJob(token, Math.min(maxArraySize, wanted - from))
                        .request(maxArraySize > 1))
                .toShell());
      }
    }
    return commands;
  }

  @Override
  public void submit(List<Attempt> attempts) {
    requests.add(() -> attempts.forEach(clusterJobs::add));
  }

  @Override
  public void cancel(String task) {
    requests.add(() -> clusterJobs.withdraw(attempt -> attempt.task().equals(task)));
  }

  @Override
  public void withdraw(Set<AttemptId> attempts) {
    requests.add(() -> clusterJobs.withdraw(attempts::contains));
  }

  @Override
  public BooleanSupplier watchCancellation(String task) {
    CancellationWatch watch = new CancellationWatch(task, new AtomicBoolean());
    requests.add(() -> cancellationWatches.add(watch));
    return watch.isDone()::get;
  }

  @Override
  public boolean isAtJobLimit() {
    return atJobLimit;
  }

  @Override
  public void pauseSubmissions(boolean isPaused) {
    submissionsPaused = isPaused;
  }

  // The next dispatcher would start counting the time of the refusals again.
  @Override
  public boolean dependsOnDispatcher() {
    return aboutToGiveUp;
  }

  @Override
  public void sendReply(Reply reply) {
    requests.add(() -> clusterJobs.sendReply(reply));
  }

  @Override
  public void releaseIdleWorkers() {
    requests.add(clusterJobs::cancelAll);
  }

  @Override
  public void close() {
    beginClosing();
    join();
    if (threadFailed) {
      // The thread ended before it could see the request.
      clusterJobs.cancelAll();
    }
    if (!clusterJobs.remainingJobNames().isEmpty()) {
      throw new FlowException(
          "could not make sure that these jobs are gone: %s."
              .formatted(String.join(", ", clusterJobs.remainingJobNames())));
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
          clusterJobs.cancelAll();
          closingDeadline = Optional.of(clock.instant().plus(CLOSING_TIMEOUT));
        });
  }

  /** Whether no further step is needed. */
  boolean hasStopped() {
    return abandoned
        || closingDeadline
            .filter(time -> clusterJobs.isEmpty() || !clock.instant().isBefore(time))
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
    boolean hadActivity = clusterJobs.readFiles() || !waiting.isEmpty();
    Duration pollInterval = closingDeadline.isPresent() ? CLOSING_POLL_INTERVAL : MIN_POLL_INTERVAL;
    if (clusterJobs.needsPoll() || !clock.instant().isBefore(lastPoll.plus(pollInterval))) {
      hadActivity |= clusterJobs.poll(clock.instant());
      lastPoll = clock.instant();
    }
    Instant submitDeadline = clock.instant().plus(MIN_POLL_INTERVAL);
    while (!submissionsPaused
        && clock.instant().isBefore(submitDeadline)
        && clusterJobs.submitNext(clock.instant())) {
      hadActivity = true;
    }
    clusterJobs.reportDelays();
    atJobLimit = clusterJobs.isAtJobLimit();
    aboutToGiveUp = clusterJobs.isAboutToGiveUp();
    cancellationWatches.forEach(
        watch -> watch.isDone().set(!clusterJobs.isCancelling(watch.task())));
    cancellationWatches.removeIf(watch -> watch.isDone().get());
    if (hadActivity) {
      lastActivity = clock.instant();
    }
  }

  private void runLoop() {
    try {
      while (!hasStopped()) {
        awaitRequests();
        step();
      }
    } catch (InterruptedException | RuntimeException | Error e) {
      threadFailed = true;
      context.report(
          new Report.Fatal(
              e instanceof FlowException ? String.valueOf(e.getMessage()) : e.toString()));
    }
  }

  private Duration stepInterval() {
    Duration stepInterval =
        Duration.between(lastActivity, clock.instant()).dividedBy(STEP_INTERVAL_DIVISOR);
    return Collections.max(
        List.of(MIN_STEP_INTERVAL, Collections.min(List.of(stepInterval, MAX_STEP_INTERVAL))));
  }

  /**
   * Waits until the next step is due or a request arrives. Runs that request, and any that follow
   * it closely.
   */
  private void awaitRequests() throws InterruptedException {
    Runnable next = requests.poll(stepInterval().toMillis(), TimeUnit.MILLISECONDS);
    Instant deadline = clock.instant().plus(MAX_REQUEST_DEBOUNCE);
    while (next != null) {
      next.run();
      lastActivity = clock.instant();
      next =
          lastActivity.isBefore(deadline)
              ? requests.poll(REQUEST_DEBOUNCE.toMillis(), TimeUnit.MILLISECONDS)
              : null;
    }
  }
}
