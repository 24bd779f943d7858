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
 * Tells of a worker's attempts: first in its result file, which outlives the dispatcher, and then
 * through its outlet. The file is up to date whenever a task's code runs, at one write for each
 * call. An attempt is ended once, by whichever thread gets there first.
 */
public final class AttemptReporter {
  private static final int IO_ERROR_STATUS = 74;

  private final String allocation;
  private final String host = ProcessId.hostName();
  private final Path resultFile;
  private final ReportChannel reportChannel;
  private final Runnable termination;
  private final DelayedAction publishing;
  private final DelayedAction measuring;
  private final DelayedAction noting;
  private final UsageMeter meter = new UsageMeter();
  private final PrintStream errors = System.err;
  private final FrameWriter unwritten = new FrameWriter();
  private final RandomAccessFile log;
  // Not a channel, which a task would close by leaving its thread interrupted.
  private @Nullable FileOutputStream results;
  private @Nullable AttemptId current;
  private @Nullable TelemetryBuffer telemetryBuffer;
  private boolean leaving;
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

  /** Takes the step that ends the processes which this worker's calls have started. */
  public AttemptReporter(
      String allocation,
      Path resultFile,
      Path log,
      ReportChannel reportChannel,
      ScheduledExecutorService timer,
      Runnable termination)
      throws IOException {
    this.termination = termination;
    this.allocation = allocation;
    this.resultFile = resultFile;
    this.log = new RandomAccessFile(log.toFile(), "r");
    this.reportChannel = reportChannel;
    this.publishing = new DelayedAction(timer, reportChannel.delay(), this::publish);
    this.measuring = new DelayedAction(timer, UsageMeter.POLL_INTERVAL, this::measure);
    this.noting = new DelayedAction(timer, TelemetryBuffer.SHORTEST_PAUSE, this::tellNotesIfDue);
  }

  public String allocation() {
    return allocation;
  }

  synchronized void start(Attempt attempt) {
    blockIfLeaving();
    current = attempt.id();
    long logStart = lastLogEnd.isPresent() ? lastLogEnd.getAsLong() : logLength();
    Instant now = MillisClock.now();
    // Two hosts' clocks meet here, but only in a figure for people to read.
    Duration waited =
        Duration.ofMillis(Math.max(0, now.toEpochMilli() - attempt.queued().toEpochMilli()));
    tell(
        new Report.Started(
            attempt.id(), new AttemptStart(allocation, host, now, waited, logStart)));
    write();
    meter.start();
    measuring.set();
  }

  /** Takes figures that count for the current attempt in the place of this process's own. */
  public synchronized void relay(ResourceUsage usage) {
    meter.relay(usage);
  }

  private synchronized void measure() {
    AttemptId id = current;
    if (id != null) {
      meter.pollInterval().ifPresent(usage -> tell(new Report.Used(id, usage)));
      measuring.set();
    }
  }

  /** That of an attempt which has ended is never read. */
  public synchronized TelemetryBuffer telemetryBufferOf(AttemptId id) {
    if (!id.equals(current)) {
      return new TelemetryBuffer();
    }
    if (telemetryBuffer == null) {
      telemetryBuffer = new TelemetryBuffer();
      noting.set();
    }
    return telemetryBuffer;
  }

  /** They are in the result file when this returns. */
  synchronized void tellEmissions(AttemptId id) {
    tell(id, telemetryBufferOf(id).takeEmissions());
    write();
  }

  private synchronized void tellNotesIfDue() {
    if (current != null && telemetryBuffer != null) {
      tell(
          current,
          telemetryBuffer.isDue() ? telemetryBuffer.takeUpdate() : telemetryBuffer.takeEmissions());
      noting.set();
    }
  }

  /** Is written with the next start, or else by {@link #write} or {@link #publish}. */
  synchronized void end(AttemptOutcome outcome) {
    blockIfLeaving();
    lastLogEnd = OptionalLong.of(logLength());
    end(outcome, Optional.of(lastLogEnd.getAsLong()));
  }

  /** Ends the current attempt, if any, in a worker that is about to end too. */
  synchronized void endLast(AttemptOutcome.Failed failure) {
    leaving = true;
    end(failure, Optional.empty());
    publish();
  }

  /**
   * Lets no attempt start or end any more, and returns whether one is running. Whatever that one
   * makes of its commands being stopped is no result.
   */
  synchronized boolean leave() {
    leaving = true;
    write();
    return current != null;
  }

  private synchronized void blockIfLeaving() {
    while (leaving) {
      try {
        wait();
      } catch (InterruptedException e) {
        // The process is ending, and nothing more may happen in it.
      }
    }
  }

  void terminateCommands() {
    termination.run();
  }

  /** Tells the user of trouble that belongs to no attempt. */
  synchronized void warn(String message) {
    errors.println(Warnings.line(message));
    tell(new Report.Warned(message));
    publish();
  }

  /** Ends the worker, and its attempt if that is still the one meant. */
  synchronized void abort(AttemptId id, AttemptOutcome.Failed failure) {
    if (id.equals(current) && !leaving) {
      meter.sample();
      // First, so that no further attempt starts while this one's commands clean up.
      terminateCommands();
      end(failure, Optional.empty());
      if (failure.cause() == Cause.EXIT) {
        // Any other status would be taken for the task's own.
        halt(WorkerMain.HALTED);
      }
      tell(new Report.Retired());
      halt(0);
    }
  }

  public synchronized void tell(Report report) {
    ReportCodec.encode(report, unwritten);
    publishing.set();
  }

  private void tell(AttemptId id, Optional<TelemetryUpdate> update) {
    if (update.isPresent()) {
      tell(new Report.Noted(id, update.get()));
    }
  }

  /** Hands back the attempts that are removed, with no other report in between. */
  synchronized void handBack(Supplier<List<Attempt>> removal) {
    List<AttemptId> ids = removal.get().stream().map(Attempt::id).toList();
    if (!ids.isEmpty()) {
      tell(new Report.Returned(ids));
      publish();
    }
  }

  /** Lets the dispatcher know now all that there is to know. */
  public synchronized void publish() {
    write();
    lastLogEnd = OptionalLong.empty();
    try {
      reportChannel.publish(results().getFD());
    } catch (SyncFailedException e) {
      giveUp(e);
    } catch (IOException dispatcherIsGone) {
      // A local worker learns that from the end of its orders.
    }
  }

  /** Ends the worker and all that it started, but never in the middle of a report. */
  private synchronized void halt(int status) {
    publish();
    exit(status);
  }

  synchronized void write() {
    if (unwritten.size() == 0) {
      return;
    }
    try {
      unwritten.copyTo(results());
    } catch (IOException e) {
      giveUp(e);
    }
    try {
      reportChannel.add(unwritten);
    } catch (IOException dispatcherIsGone) {
      // The file has them.
    }
    unwritten.clear();
  }

  private void end(AttemptOutcome outcome, Optional<Long> logEnd) {
    if (current != null) {
      if (telemetryBuffer != null) {
        tell(current, telemetryBuffer.takeUpdate());
        telemetryBuffer = null;
      }
      tell(new Report.Ended(current, outcome, logEnd, Optional.of(meter.stop())));
      current = null;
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

  private void giveUp(IOException cause) {
    String message = String.valueOf(FileOperations.cannot("write", resultFile, cause).getMessage());
    errors.println(message);
    unwritten.clear();
    ReportCodec.encode(new Report.Fatal(message), unwritten);
    try {
      reportChannel.complain(unwritten);
    } catch (IOException dispatcherIsGone) {
      // The log has it.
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
            ProcessTree.sharingVariable(WorkerCommand.MARK).stream())
        .toList();
  }
}
