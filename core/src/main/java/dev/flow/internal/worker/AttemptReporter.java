package dev.flow.internal.worker;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.process.ProcessId;
import dev.flow.internal.process.ProcessTree;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.FrameWriter;
import dev.flow.internal.protocol.MillisClock;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.ReportCodec;
import dev.flow.internal.protocol.WorkerCommand;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.Warnings;
import dev.flow.internal.worker.telemetry.TelemetryBuffer;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.io.RandomAccessFile;
import java.io.SyncFailedException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reports on a worker's attempts: first to the result file, which outlives the dispatcher, and then
 * through the {@link ReportChannel}. The file is up to date whenever task code starts to run, at a
 * cost of one write for each call. If several threads try to end an attempt, only the first does.
 */
public final class AttemptReporter {
  private static final int IO_ERROR_STATUS = 74;

  private final String allocation;
  private final String host = ProcessId.hostName();
  private final Path resultFile;
  private final ReportChannel reportChannel;
  private final Runnable processTerminator;
  private final DelayedAction delayedPublish;
  private final DelayedAction delayedUsageReport;
  private final DelayedAction delayedTelemetryReport;
  private final UsageMeter meter = new UsageMeter();
  private final PrintStream errors = System.err;
  private final FrameWriter bufferedReports = new FrameWriter();
  private final RandomAccessFile log;
  // Not a FileChannel, which would close if a task left its thread interrupted.
  private @Nullable FileOutputStream results;
  private @Nullable AttemptId currentAttempt;
  private @Nullable TelemetryBuffer telemetryBuffer;
  private boolean shuttingDown;
  private volatile Runnable afterTermination = () -> {};
  private OptionalLong lastLogEnd = OptionalLong.empty();

  AttemptReporter(
      WorkerConfig config,
      String allocation,
      ReportChannel reportChannel,
      ScheduledExecutorService timer)
      throws IOException {
    this(
        allocation,
        config.folder().result(allocation),
        config.folder().log(allocation),
        reportChannel,
        timer,
        () -> ProcessTree.terminate(AttemptReporter::startedProcesses, config.killWait()));
  }

  /**
   * Creates a reporter that runs {@code processTerminator} to stop the processes that this worker's
   * calls have started.
   */
  public AttemptReporter(
      String allocation,
      Path resultFile,
      Path log,
      ReportChannel reportChannel,
      ScheduledExecutorService timer,
      Runnable processTerminator)
      throws IOException {
    this.processTerminator = processTerminator;
    this.allocation = allocation;
    this.resultFile = resultFile;
    this.log = new RandomAccessFile(log.toFile(), "r");
    this.reportChannel = reportChannel;
    this.delayedPublish = new DelayedAction(timer, reportChannel.publishDelay(), this::publish);
    this.delayedUsageReport =
        new DelayedAction(timer, UsageMeter.POLL_INTERVAL, this::reportUsageIfDue);
    this.delayedTelemetryReport =
        new DelayedAction(timer, TelemetryBuffer.MIN_UPDATE_INTERVAL, this::reportTelemetryIfDue);
  }

  public String allocation() {
    return allocation;
  }

  synchronized void start(Attempt attempt) {
    blockIfShuttingDown();
    currentAttempt = attempt.id();
    long logStart = lastLogEnd.isPresent() ? lastLogEnd.getAsLong() : logLength();
    Instant now = MillisClock.now();
    // This compares the clocks of two hosts, which is acceptable for a figure that is only shown.
    Duration waited =
        Duration.ofMillis(Math.max(0, now.toEpochMilli() - attempt.queuedAt().toEpochMilli()));
    report(
        new Report.Started(
            attempt.id(), new AttemptStart(allocation, host, now, waited, logStart)));
    writeBufferedReports();
    meter.start();
    delayedUsageReport.schedule();
  }

  /** Counts the given usage for the current attempt, instead of this process's own usage. */
  public synchronized void relayUsage(ResourceUsage usage) {
    meter.relay(usage);
  }

  private synchronized void reportUsageIfDue() {
    AttemptId id = currentAttempt;
    if (id != null) {
      meter.sampleIfDue().ifPresent(usage -> report(new Report.UsageMeasured(id, usage)));
      delayedUsageReport.schedule();
    }
  }

  /**
   * Returns the attempt's telemetry buffer. An attempt that has ended gets a buffer that is never
   * read.
   */
  public synchronized TelemetryBuffer telemetryBufferOf(AttemptId id) {
    if (!id.equals(currentAttempt)) {
      return new TelemetryBuffer();
    }
    if (telemetryBuffer == null) {
      telemetryBuffer = new TelemetryBuffer();
      delayedTelemetryReport.schedule();
    }
    return telemetryBuffer;
  }

  /** Reports the attempt's emitted events, and writes them to the result file before returning. */
  public synchronized void reportEmissions(AttemptId id) {
    report(id, telemetryBufferOf(id).takeEmissions());
    writeBufferedReports();
  }

  private synchronized void reportTelemetryIfDue() {
    if (currentAttempt != null && telemetryBuffer != null) {
      report(
          currentAttempt,
          telemetryBuffer.isDue() ? telemetryBuffer.takeUpdate() : telemetryBuffer.takeEmissions());
      delayedTelemetryReport.schedule();
    }
  }

  /**
   * Ends the current attempt. The report is written with the next attempt's start, or else by
   * {@link #writeBufferedReports} or {@link #publish}.
   */
  synchronized void end(AttemptOutcome outcome) {
    blockIfShuttingDown();
    lastLogEnd = OptionalLong.of(logLength());
    end(outcome, Optional.of(lastLogEnd.getAsLong()));
  }

  /** Fails the current attempt, if any, in a worker that is about to exit. */
  synchronized void failBeforeExit(AttemptOutcome.Failed failure) {
    shuttingDown = true;
    end(failure, Optional.empty());
    publish();
  }

  /**
   * Stops attempts from starting or ending, and returns whether an attempt is running. That
   * attempt's commands are about to be stopped, so whatever it then returns or throws must not be
   * reported.
   */
  synchronized boolean beginShutdown() {
    shuttingDown = true;
    writeBufferedReports();
    return currentAttempt != null;
  }

  private synchronized void blockIfShuttingDown() {
    while (shuttingDown) {
      try {
        wait();
      } catch (InterruptedException e) {
        // The process is exiting, so this thread must stay blocked.
      }
    }
  }

  /** Sets what to clean up if the current attempt is cut short, once its commands have ended. */
  void runAfterTermination(Runnable cleanUp) {
    afterTermination = cleanUp;
  }

  void terminateCommands() {
    processTerminator.run();
    afterTermination.run();
  }

  /** Logs and reports a warning that concerns no particular attempt. */
  synchronized void warn(String message) {
    errors.println(Warnings.format(message));
    report(new Report.Warned(message));
    publish();
  }

  /**
   * Fails the given attempt and halts the worker. Does nothing if that attempt is no longer
   * running, or if the worker is already shutting down.
   */
  synchronized void abort(AttemptId id, AttemptOutcome.Failed failure) {
    if (id.equals(currentAttempt) && !shuttingDown) {
      meter.sample();
      // Before reporting the end, so that no new attempt starts while these commands clean up.
      terminateCommands();
      end(failure, Optional.empty());
      if (failure.cause() == Cause.EXIT) {
        // Any other status would be mistaken for the task's own exit status.
        halt(WorkerMain.HALTED_STATUS);
      }
      report(new Report.Exiting());
      halt(0);
    }
  }

  public synchronized void report(Report report) {
    ReportCodec.encode(report, bufferedReports);
    delayedPublish.schedule();
  }

  /** Reports, and writes the report to the result file before returning. */
  public synchronized void reportNow(Report report) {
    report(report);
    writeBufferedReports();
  }

  private void report(AttemptId id, Optional<TelemetryUpdate> update) {
    if (update.isPresent()) {
      report(new Report.TelemetryUpdated(id, update.get()));
    }
  }

  /**
   * Runs {@code removal} and hands the removed attempts back to the executor, with no other report
   * in between.
   */
  synchronized void handBack(Supplier<List<Attempt>> removal) {
    List<AttemptId> ids = removal.get().stream().map(Attempt::id).toList();
    if (!ids.isEmpty()) {
      report(new Report.HandedBack(ids));
      publish();
    }
  }

  /** Writes all buffered reports and makes them visible to the dispatcher now. */
  public synchronized void publish() {
    writeBufferedReports();
    lastLogEnd = OptionalLong.empty();
    try {
      reportChannel.publish(results().getFD());
    } catch (SyncFailedException e) {
      exitOnWriteFailure(e);
    } catch (IOException dispatcherIsGone) {
      // A local worker detects this when its input pipe closes.
    }
  }

  /** Halts the worker and kills its descendants, but never in the middle of a report. */
  private synchronized void halt(int status) {
    publish();
    exit(status);
  }

  synchronized void writeBufferedReports() {
    if (bufferedReports.size() == 0) {
      return;
    }
    try {
      bufferedReports.copyTo(results());
    } catch (IOException e) {
      exitOnWriteFailure(e);
    }
    try {
      reportChannel.add(bufferedReports);
    } catch (IOException dispatcherIsGone) {
      // The reports are in the result file.
    }
    bufferedReports.clear();
  }

  private void end(AttemptOutcome outcome, Optional<Long> logEnd) {
    if (currentAttempt != null) {
      if (telemetryBuffer != null) {
        report(currentAttempt, telemetryBuffer.takeUpdate());
        telemetryBuffer = null;
      }
      report(new Report.Ended(currentAttempt, outcome, logEnd, Optional.of(meter.stop())));
      currentAttempt = null;
    }
  }

  private FileOutputStream results() throws IOException {
    if (results == null) {
      results = new FileOutputStream(resultFile.toFile(), true);
    }
    return results;
  }

  private long logLength() {
    try {
      return log.length();
    } catch (IOException logIsGone) {
      return 0;
    }
  }

  private void exitOnWriteFailure(IOException cause) {
    String message = String.valueOf(FileOperations.cannot("write", resultFile, cause).getMessage());
    errors.println(message);
    bufferedReports.clear();
    ReportCodec.encode(new Report.Fatal(message), bufferedReports);
    try {
      reportChannel.sendWriteFailure(bufferedReports);
    } catch (IOException dispatcherIsGone) {
      // The message is in the log.
    }
    exit(IO_ERROR_STATUS);
  }

  private static void exit(int status) {
    ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
    Runtime.getRuntime().halt(status);
  }

  private static List<ProcessHandle> startedProcesses() {
    return Stream.concat(
            ProcessHandle.current().descendants(),
            ProcessTree.sharingVariable(WorkerCommand.MARKER_VARIABLE).stream())
        .toList();
  }
}
