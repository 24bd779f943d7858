package dev.flow.internal.worker.shell;

import dev.flow.internal.model.software.RecordedCommand;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.protocol.SecretValues;
import dev.flow.internal.software.ProgramTrace;
import dev.flow.internal.software.SoftwareRecordWriter;
import dev.flow.internal.worker.WorkerContext;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the commands of one attempt, and the programs that they started. Any thread may use it.
 */
public final class AttemptCommandRecorder {
  private static final int MAX_COMMANDS = 10_000;
  private static final long MAX_CHARS = 16 << 20;

  private final Attempt attempt;
  private final WorkerContext worker;
  private final Instant attemptStart;
  private final Set<SoftwareItem> programs = new HashSet<>();
  private RecordedCommand.@Nullable Environment lastEnvironment;
  private int count;
  private long chars;

  public AttemptCommandRecorder(Attempt attempt, WorkerContext worker, Instant attemptStart) {
    this.attempt = attempt;
    this.worker = worker;
    this.attemptStart = attemptStart;
  }

  public synchronized Set<SoftwareItem> programs() {
    return Set.copyOf(programs);
  }

  /**
   * Writes a command to the result file before it starts, so that even a killed attempt can be
   * repeated.
   */
  synchronized void addCommand(
      ShellCommand started, Path folder, RecordedCommand.Environment environment) {
    if (isFull()) {
      return;
    }
    String text =
        started.exactText(
            SecretValues.of(attempt.resources())
                .namesByValue(attempt.setup().commands().secretVariables()));
    count++;
    chars += text.length();
    RecordedCommand command =
        new RecordedCommand(
            text,
            folder.toString(),
            Optional.of(environment).filter(own -> !own.equals(lastEnvironment)));
    lastEnvironment = environment;
    worker
        .reporter()
        .reportNow(
            new Report.CommandStarted(attempt.id(), Optional.of(command).filter(any -> !isFull())));
  }

  synchronized void addPrograms(
      Set<ProgramTrace.Started> started, String text, Optional<Path> scratchDir, Instant start) {
    SoftwareRecordWriter.Command command =
        new SoftwareRecordWriter.Command(text, start, attemptStart, scratchDir);
    for (ProgramTrace.Started program : started) {
      worker
          .programs()
          .describe(program, attempt.setup().commands().software(), command)
          .ifPresent(programs::add);
    }
  }

  synchronized void addModules(List<SoftwareItem> modules) {
    programs.addAll(modules);
  }

  private boolean isFull() {
    return count > MAX_COMMANDS || chars > MAX_CHARS;
  }
}
