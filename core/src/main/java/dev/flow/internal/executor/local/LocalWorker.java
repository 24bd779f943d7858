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
  private static final int MAX_OVERDUE_CHECKS = 4;
  // Added to the time that the worker allows itself for shutting down.
  private static final Duration KILL_MARGIN = Duration.ofSeconds(2);

  private final ExecutorContext context;
  private final String allocation;
  private final WorkerSpec spec;
  private final List<String> gpus;
  private final Listener listener;
  private final long createdAtNanos = System.nanoTime();
  private final Thread ioThread = new Thread(this::runIoThread, "flow-worker");
  // An empty list tells the I/O thread to stop.
  private final BlockingQueue<List<Attempt>> batchesToSend = new LinkedBlockingQueue<>();
  private Duration startDelay = Duration.ZERO;
  private @Nullable Process process;
  private volatile @Nullable WorkerPipe pipe;
  private volatile boolean stopped;
  private volatile boolean poolTimeExpired;
  private volatile boolean everGivenWork;
  private volatile boolean idle;
  private volatile Optional<AttemptOutcome.Failed> overdueFailure = Optional.empty();
  private long stoppedAtNanos;
  private int overdueChecks;

  // Only the I/O thread uses these fields.
  private boolean diedIdle;
  private final AssignedAttempts assigned = new AssignedAttempts();

  /** Receives a worker's lifecycle events, on that worker's I/O thread. */
  interface Listener {
    /** Called just before the process is started. Stopping the worker here prevents the start. */
    void onLaunching(LocalWorker worker);

    /**
     * Called when the worker is ready or has sent reports. A worker that still holds attempts can
     * be given more only during this call.
     */
    void onProgress(LocalWorker worker, AssignedAttempts.Progress progress);

    /** Called when a pool's worker has been idle for as long as the pool allows. */
    void onIdleTimeout(LocalWorker worker);

    /**
     * Called when the process has ended, or was never started.
     *
     * @param startupFailure the cause, if the worker failed before it had started any attempt
     */
    void onExit(
        LocalWorker worker,
        List<Attempt> unstarted,
        Optional<AttemptOutcome.Failed> startupFailure);
  }

  LocalWorker(
      ExecutorContext context,
      String allocation,
      WorkerSpec spec,
      List<String> gpus,
      Listener listener) {
    this.context = context;
    this.allocation = allocation;
    this.spec = spec;
    this.gpus = gpus;
    this.listener = listener;
  }

  WorkerSpec spec() {
    return spec;
  }

  List<String> gpus() {
    return gpus;
  }

  boolean isPooled() {
    return spec.pool().isPresent();
  }

  boolean canRun(WorkerSpec needed) {
    return !stopped && !poolTimeExpired && spec.equals(needed);
  }

  boolean isStopped() {
    return stopped;
  }

  /** Starts the process after a delay, unless the worker is no longer needed by then. */
  void start(Duration startDelay) {
    this.startDelay = startDelay;
    ioThread.setDaemon(true);
    ioThread.setUncaughtExceptionHandler((thread, cause) -> failFatally(cause));
    ioThread.start();
  }

  void assign(List<Attempt> attempts) {
    everGivenWork = true;
    idle = false;
    batchesToSend.add(attempts);
  }

  boolean hasSentRequest(AttemptId attempt) {
    return assigned.hasSentRequest(attempt);
  }

  /**
   * Sends replies without blocking. The worker must have been given attempts, or it may have no
   * pipe yet.
   */
  void sendReplies(List<Reply> replies) {
    Optional.ofNullable(pipe).ifPresent(pipe -> pipe.sendReplies(replies));
  }

  /**
   * Begins to stop the process and its descendants, and returns at once. An idle worker exits when
   * its input is closed. A busy worker is sent TERM, and passes the signal on to its commands.
   */
  synchronized void stop() {
    if (!stopped) {
      stopped = true;
      stoppedAtNanos = System.nanoTime();
      if (!everGivenWork) {
        kill();
      } else if (!idle && process != null) {
        process.toHandle().destroy();
      }
    }
    batchesToSend.add(List.of());
  }

  /**
   * Stops a worker whose attempt is overdue, and kills a stopped worker that is slow to exit.
   * Called periodically.
   */
  synchronized void checkDeadlines() {
    long now = System.nanoTime();
    if (stopped) {
      if (now - stoppedAtNanos > context.config().killWait().plus(KILL_MARGIN).toNanos()) {
        kill();
      }
      return;
    }
    Optional<AttemptOutcome.Failed> missed =
        assigned
            .deadline()
            .flatMap(deadline -> deadline.failureIfMissedAt(MonotonicClock.INSTANCE.instant()));
    overdueChecks = missed.isPresent() ? overdueChecks + 1 : 0;
    if (overdueChecks > MAX_OVERDUE_CHECKS) {
      overdueFailure = missed;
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
    ioThread.join();
  }

  private void runIoThread() {
    Optional<AttemptOutcome.Failed> startupFailure = Optional.empty();
    try {
      if (startDelay.isZero()
          || batchesToSend.poll(startDelay.toNanos(), TimeUnit.NANOSECONDS) == null) {
        listener.onLaunching(this);
      }
      Optional<Process> launched = launch();
      if (launched.isPresent()) {
        long reportOffset = exchangeMessages(launched.get());
        int status = launched.get().waitFor();
        // Reports that the worker had not yet written to the pipe are in its result file.
        ReportCodec.readFile(
            context.folder().result(allocation),
            reportOffset,
            report -> context.reports().accept(assigned.handleReports(List.of(report))));
        startupFailure = handleExit(status);
      }
    } catch (IOException e) {
      context.report(new Report.Fatal("cannot start a worker: " + e.getMessage() + "."));
    } catch (InterruptedException | RuntimeException | Error e) {
      failFatally(e);
    }
    listener.onExit(this, assigned.unstarted(), startupFailure);
  }

  /**
   * Kills the worker and reports a fatal error when one of its threads has failed. Otherwise the
   * run would wait for ever.
   */
  private void failFatally(Throwable cause) {
    stop();
    kill();
    context.report(new Report.Fatal("cannot go on with a worker: " + cause + "."));
  }

  private synchronized Optional<Process> launch() throws IOException {
    if (stopped) {
      return Optional.empty();
    }
    String script =
        context.localWorkerCommand().script(spec.resources(), allocation, "exit \"$status\"");
    ProcessBuilder builder =
        ProcessBuilders.builder(List.of("bash", "-c", script, "flow-worker"), context.environment())
            .directory(context.plan().workingDir().toFile())
            .redirectError(ProcessBuilder.Redirect.appendTo(logFile().toFile()));
    if (!gpus.isEmpty()) {
      builder.environment().put(LocalCapacity.VISIBLE_GPUS_VARIABLE, String.join(",", gpus));
    }
    process = builder.start();
    return Optional.of(process);
  }

  /**
   * Sends attempts and reads reports until the worker's output ends. Returns the offset in the
   * result file up to which reports have been read.
   */
  private long exchangeMessages(Process worker) throws InterruptedException {
    ReportCodec reports = new ReportCodec(worker.getInputStream());
    try (OutputStream out = worker.getOutputStream();
        WorkerPipe workerPipe = new WorkerPipe(out, context.config(), this::failFatally)) {
      pipe = workerPipe;
      for (List<Report> next = reports.next(); !next.isEmpty(); next = reports.next()) {
        List<Report> forwarded = assigned.handleReports(next);
        boolean acceptsWork = !assigned.isExiting() && !stopped;
        // Mark the worker as free before the dispatcher gets the reports and submits the next
        // attempts. Otherwise another worker would be started for those attempts.
        if (acceptsWork) {
          idle = assigned.isEmpty() && batchesToSend.isEmpty();
          poolTimeExpired = assigned.everStarted() && poolTimeLeft().isNegative();
          listener.onProgress(this, assigned.takeProgress());
        }
        context.reports().accept(forwarded);
        if (acceptsWork) {
          List<Attempt> work = assigned.isEmpty() ? awaitWork() : batchesToSend.poll();
          diedIdle = assigned.isEmpty() && !worker.isAlive();
          send(work, workerPipe);
        }
        if (stopped && assigned.isEmpty()) {
          workerPipe.closeInput();
        }
      }
    } catch (IOException brokenPipe) {
      // The exit status will show the cause.
    }
    return reports.offset();
  }

  private List<Attempt> awaitWork() throws InterruptedException {
    if (spec.pool().isPresent()) {
      long timeout =
          Collections.min(List.of(spec.pool().get().idleTimeout(), poolTimeLeft())).toMillis();
      List<Attempt> work = batchesToSend.poll(timeout, TimeUnit.MILLISECONDS);
      if (work != null) {
        return work;
      }
      listener.onIdleTimeout(this);
    }
    return batchesToSend.take();
  }

  /** How much longer the worker's pool lets it take new calls. */
  private Duration poolTimeLeft() {
    return spec.pool()
        .flatMap(WorkerPool::claimWindow)
        .map(open -> open.minusNanos(System.nanoTime() - createdAtNanos))
        .orElse(Duration.ofMillis(Long.MAX_VALUE));
  }

  private void send(@Nullable List<Attempt> attempts, WorkerPipe workerPipe) throws IOException {
    if (attempts != null && !attempts.isEmpty()) {
      assigned.add(attempts);
      workerPipe.sendAttempts(attempts);
    }
  }

  /**
   * Fails the attempt that was running when the process ended. Returns the worker's failure if it
   * never started an attempt.
   */
  private Optional<AttemptOutcome.Failed> handleExit(int status) {
    Optional<Attempt> interruptedAttempt = assigned.takeRunning();
    if (stopped) {
      interruptedAttempt.ifPresent(
          attempt ->
              overdueFailure.ifPresent(
                  timeoutFailure -> context.reportFailure(attempt.id(), timeoutFailure)));
      return Optional.empty();
    }
    AttemptOutcome.Failed failure =
        WorkerExitFailures.fromExitStatus(status, assigned.reportedExit());
    interruptedAttempt.ifPresent(attempt -> context.reportFailure(attempt.id(), failure));
    return assigned.everStarted() || (diedIdle && failure.cause() == Cause.LOST)
        ? Optional.empty()
        : Optional.of(
            WorkerExitFailures.withLogTail(
                WorkerExitFailures.fromExitStatusBeforeStart(status, logFile()), logFile()));
  }

  private Path logFile() {
    return context.folder().log(allocation);
  }
}
