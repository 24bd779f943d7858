package dev.flow.internal.executor.local;

import dev.flow.Cause;
import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.MonotonicClock;
import dev.flow.internal.executor.WorkerExitFailures;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.process.ProcessBuilders;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Reply;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.settings.WorkerPool;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One local worker process, and the thread that sends it attempts and reads its reports. */
final class LocalWorker {
  // The worker gets this many checks to end an overdue attempt itself. Counting checks rather than
  // time also spares a worker whose reports are unread because this process was suspended.
  private static final int OVERDUE_CHECKS = 4;
  // Added to the time that the worker allows itself for shutting down.
  private static final Duration KILL_MARGIN = Duration.ofSeconds(2);

  private final ExecutorContext context;
  private final String allocation;
  private final WorkerSpec kind;
  private final List<String> gpus;
  private final Listener listener;
  private final long born = System.nanoTime();
  private final Thread feeder = new Thread(this::feed, "flow-worker");
  // An empty list tells the I/O thread to stop.
  private final BlockingQueue<List<Attempt>> inbox = new LinkedBlockingQueue<>();
  private Duration delay = Duration.ZERO;
  private @Nullable Process process;
  private volatile @Nullable WorkerPipe pipe;
  private volatile boolean stopped;
  private volatile boolean expired;
  private volatile boolean everGivenWork;
  private volatile boolean idle;
  private volatile Optional<AttemptOutcome.Failed> overdue = Optional.empty();
  private long stoppedAt;
  private int overdueChecks;

  // Only the I/O thread uses these fields.
  private boolean diedIdle;
  private final AssignedAttempts assigned = new AssignedAttempts();

  /** Receives a worker's lifecycle events, on that worker's I/O thread. */
  interface Listener {
    /** Called just before the process is started. Stopping the worker here prevents the start. */
    void launching(LocalWorker worker);

    /**
     * Called when the worker is ready or has sent reports. A worker that still holds attempts can
     * be given more only during this call.
     */
    void progressed(LocalWorker worker, AssignedAttempts.Progress progress);

    /** Called when a pool's worker has been idle for as long as the pool allows. */
    void bored(LocalWorker worker);

    /**
     * Called when the process has ended, or was never started.
     *
     * @param uncharged the cause, if the worker failed before it had started any attempt
     */
    void gone(
        LocalWorker worker, List<Attempt> unstarted, Optional<AttemptOutcome.Failed> uncharged);
  }

  LocalWorker(
      ExecutorContext context,
      String allocation,
      WorkerSpec kind,
      List<String> gpus,
      Listener listener) {
    this.context = context;
    this.allocation = allocation;
    this.kind = kind;
    this.gpus = gpus;
    this.listener = listener;
  }

  WorkerSpec kind() {
    return kind;
  }

  List<String> gpus() {
    return gpus;
  }

  boolean isPooled() {
    return kind.pool().isPresent();
  }

  boolean suits(WorkerSpec needed) {
    return !stopped && !expired && kind.equals(needed);
  }

  boolean isStopped() {
    return stopped;
  }

  /** Starts the process after a delay, unless the worker is no longer needed by then. */
  void start(Duration delay) {
    this.delay = delay;
    feeder.setDaemon(true);
    feeder.setUncaughtExceptionHandler((thread, cause) -> fail(cause));
    feeder.start();
  }

  void give(List<Attempt> attempts) {
    everGivenWork = true;
    idle = false;
    inbox.add(attempts);
  }

  boolean isAsking(AttemptId attempt) {
    return assigned.isAsking(attempt);
  }

  /**
   * Sends replies without blocking. The worker must have been given attempts, or it may have no
   * pipe yet.
   */
  void tell(List<Reply> replies) {
    Optional.ofNullable(pipe).ifPresent(pipe -> pipe.tell(replies));
  }

  /**
   * Begins to stop the process and its descendants, and returns at once. An idle worker exits when
   * its input is closed. A busy worker is sent TERM, and passes the signal on to its commands.
   */
  synchronized void stop() {
    if (!stopped) {
      stopped = true;
      stoppedAt = System.nanoTime();
      if (!everGivenWork) {
        kill();
      } else if (!idle && process != null) {
        process.toHandle().destroy();
      }
    }
    inbox.add(List.of());
  }

  /**
   * Stops a worker whose attempt is overdue, and kills a stopped worker that is slow to exit.
   * Called periodically.
   */
  synchronized void checkDeadlines() {
    long now = System.nanoTime();
    if (stopped) {
      if (now - stoppedAt > context.config().killWait().plus(KILL_MARGIN).toNanos()) {
        kill();
      }
      return;
    }
    Optional<AttemptOutcome.Failed> missed =
        assigned.deadline().flatMap(limit -> limit.missedAt(MonotonicClock.INSTANCE.instant()));
    overdueChecks = missed.isPresent() ? overdueChecks + 1 : 0;
    if (overdueChecks > OVERDUE_CHECKS) {
      overdue = missed;
      stop();
    }
  }

  private synchronized void kill() {
    if (process != null && process.isAlive()) {
      // The supervising script kills the processes that it can find. This kills the rest.
      List<ProcessHandle> tree = process.descendants().toList();
      process.toHandle().destroy();
      tree.forEach(ProcessHandle::destroyForcibly);
    }
  }

  void join() throws InterruptedException {
    feeder.join();
  }

  private void feed() {
    Optional<AttemptOutcome.Failed> uncharged = Optional.empty();
    try {
      if (delay.isZero() || inbox.poll(delay.toNanos(), TimeUnit.NANOSECONDS) == null) {
        listener.launching(this);
      }
      Optional<Process> launched = launch();
      if (launched.isPresent()) {
        long heard = converse(launched.get());
        int status = launched.get().waitFor();
        // Reports that the worker had not yet written to the pipe are in its result file.
        ReportCodec.readFile(
            context.folder().result(allocation),
            heard,
            report -> context.reports().accept(assigned.hear(List.of(report))));
        uncharged = settle(status);
      }
    } catch (IOException e) {
      context.report(new Report.Fatal("cannot start a worker: " + e.getMessage() + "."));
    } catch (InterruptedException | RuntimeException | Error e) {
      fail(e);
    }
    listener.gone(this, assigned.unstarted(), uncharged);
  }

  /**
   * Kills the worker and reports a fatal error when one of its threads has failed. Otherwise the
   * run would wait for ever.
   */
  private void fail(Throwable cause) {
    stop();
    kill();
    context.report(new Report.Fatal("cannot go on with a worker: " + cause + "."));
  }

  private synchronized Optional<Process> launch() throws IOException {
    if (stopped) {
      return Optional.empty();
    }
    String script = context.localWorker().script(kind.resources(), allocation, "exit \"$status\"");
    ProcessBuilder builder =
        ProcessBuilders.builder(List.of("bash", "-c", script, "flow-worker"), context.environment())
            .directory(context.plan().workingDir().toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(log().toFile()));
    if (!gpus.isEmpty()) {
      builder.environment().put(LocalCapacity.VISIBLE_GPUS, String.join(",", gpus));
    }
    process = builder.start();
    return Optional.of(process);
  }

  /**
   * Sends attempts and reads reports until the worker's output ends. Returns the offset in the
   * result file up to which reports have been read.
   */
  private long converse(Process worker) throws InterruptedException {
    ReportCodec reports = new ReportCodec(worker.getInputStream());
    try (OutputStream out = worker.getOutputStream();
        WorkerPipe orders = new WorkerPipe(out, context.config(), this::fail)) {
      pipe = orders;
      for (List<Report> next = reports.next(); !next.isEmpty(); next = reports.next()) {
        List<Report> news = assigned.hear(next);
        boolean goesOn = !assigned.isLeaving() && !stopped;
        // Mark the worker as free before the dispatcher gets the reports and submits the next
        // attempts. Otherwise another worker would be started for those attempts.
        if (goesOn) {
          idle = assigned.isEmpty() && inbox.isEmpty();
          expired = assigned.everStarted() && timeLeft().isNegative();
          listener.progressed(this, assigned.takeProgress());
        }
        context.reports().accept(news);
        if (goesOn) {
          List<Attempt> work = assigned.isEmpty() ? awaitWork() : inbox.poll();
          diedIdle = assigned.isEmpty() && !worker.isAlive();
          send(work, orders);
        }
        if (stopped && assigned.isEmpty()) {
          orders.end();
        }
      }
    } catch (IOException brokenPipe) {
      // The exit status will show the cause.
    }
    return reports.offset();
  }

  private List<Attempt> awaitWork() throws InterruptedException {
    if (kind.pool().isPresent()) {
      long timeout = Collections.min(List.of(kind.pool().get().idle(), timeLeft())).toMillis();
      List<Attempt> work = inbox.poll(timeout, TimeUnit.MILLISECONDS);
      if (work != null) {
        return work;
      }
      listener.bored(this);
    }
    return inbox.take();
  }

  /** How much longer the worker's pool lets it take new calls. */
  private Duration timeLeft() {
    return kind.pool()
        .flatMap(WorkerPool::openFor)
        .map(open -> open.minusNanos(System.nanoTime() - born))
        .orElse(Duration.ofMillis(Long.MAX_VALUE));
  }

  private void send(@Nullable List<Attempt> attempts, WorkerPipe orders) throws IOException {
    if (attempts != null && !attempts.isEmpty()) {
      assigned.add(attempts);
      orders.send(attempts);
    }
  }

  /**
   * Fails the attempt that was running when the process ended. Returns the worker's failure if it
   * never started an attempt.
   */
  private Optional<AttemptOutcome.Failed> settle(int status) {
    Optional<Attempt> cutShort = assigned.takeRunning();
    if (stopped) {
      cutShort.ifPresent(attempt -> overdue.ifPresent(why -> context.fail(attempt.id(), why)));
      return Optional.empty();
    }
    AttemptOutcome.Failed failure = WorkerExitFailures.byStatus(status, assigned.exit());
    cutShort.ifPresent(attempt -> context.fail(attempt.id(), failure));
    return assigned.everStarted() || (diedIdle && failure.cause() == Cause.LOST)
        ? Optional.empty()
        : Optional.of(
            WorkerExitFailures.beforeStart(
                WorkerExitFailures.byStatusBeforeStart(status, log()), log()));
  }

  private Path log() {
    return context.folder().log(allocation);
  }
}
