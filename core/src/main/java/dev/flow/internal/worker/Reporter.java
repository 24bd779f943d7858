package dev.flow.internal.worker;

import dev.flow.internal.store.AttemptId;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Placement;
import dev.flow.internal.store.ProcessId;
import dev.flow.internal.store.RunFolder;
import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Tells of a worker's attempts: first in its result file, which outlives the dispatcher, and then
 * on the pipe, if there is one. An attempt is ended once, by whichever thread gets there first.
 */
final class Reporter {
  private static final int IO_ERROR_STATUS = 74;

  private final String allocation;
  private final String host = ProcessId.hostName();
  private final Path resultFile;
  private final File log;
  private final Optional<OutputStream> pipe;
  private final PrintStream errors = System.err;
  // Not a channel, which a task would close by leaving its thread interrupted.
  private @Nullable FileOutputStream results;
  private @Nullable AttemptId current;

  Reporter(RunFolder folder, String allocation, Optional<OutputStream> pipe) {
    this.allocation = allocation;
    this.resultFile = folder.result(allocation);
    this.log = folder.log(allocation).toFile();
    this.pipe = pipe;
  }

  synchronized void start(AttemptId id) {
    current = id;
    send(new Report.Started(id, new Placement(allocation, host, Instant.now(), log.length())));
  }

  synchronized void end(Ending ending) {
    end(ending, Optional.of(log.length()));
  }

  /** Ends the current attempt, if any, in a worker that is about to end too. */
  synchronized void endLast(Ending.Failed failure) {
    end(failure, Optional.empty());
  }

  /** Ends the worker, and its attempt if that is still the one meant. */
  synchronized void abort(AttemptId id, Ending.Failed failure) {
    if (id.equals(current)) {
      killChildren();
      endLast(failure);
      halt(0);
    }
  }

  /** Ends the worker and all that it started, but never in the middle of a report. */
  synchronized void halt(int status) {
    killChildren();
    Runtime.getRuntime().halt(status);
  }

  private static void killChildren() {
    ProcessHandle.current().descendants().forEach(ProcessHandle::destroyForcibly);
  }

  private void end(Ending ending, Optional<Long> logEnd) {
    if (current != null) {
      send(new Report.Ended(current, ending, logEnd));
      current = null;
    }
  }

  private void send(Report report) {
    byte[] frame = Reports.encode(report);
    try {
      if (results == null) {
        results = new FileOutputStream(resultFile.toFile(), true);
      }
      results.write(frame);
      if (pipe.isEmpty()) {
        // The dispatcher reads it from another host.
        results.getFD().sync();
      }
    } catch (IOException e) {
      String message = String.valueOf(Disk.cannot("write", resultFile, e).getMessage());
      errors.println(message);
      tell(Reports.encode(new Report.Fatal(message)));
      halt(IO_ERROR_STATUS);
    }
    tell(frame);
  }

  private void tell(byte[] frame) {
    try {
      if (pipe.isPresent()) {
        pipe.get().write(frame);
      }
    } catch (IOException dispatcherIsGone) {
      halt(0);
    }
  }
}
