package dev.flow.internal.store.folder;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.FileProblemsAndWrites;
import dev.flow.internal.model.RunId;
import dev.flow.internal.store.ChecksummedFields;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A record of the files that one run's calls have written where other calls can write too. The
 * cache's {@code OverwrittenResults} uses these records to find results whose files were
 * overwritten. Times are nanoseconds since the epoch.
 *
 * @param hasEnded whether the run had ended when this was recorded
 * @param activePeriods one period for the submit and one for each retry, from its start to the end
 *     of its last attempt
 * @param sideFiles files in the run directory that were written while a call with {@code @RunDir}
 *     ran, and that this run's calls did not return
 * @param executions the successful calls that may have written a side file, or have returned a file
 *     that they wrote
 * @param failures the attempts that gave no result, of tasks that write such files
 * @param usedResults the results that the run ended with, of tasks that take {@code @RunDir}
 */
public record RunDirWrites(
    RunId run,
    boolean hasEnded,
    List<Period> activePeriods,
    List<SideFile> sideFiles,
    List<Execution> executions,
    List<Failure> failures,
    List<Digest> usedResults) {
  // A file's time comes from a clock that moves in ticks, and lags by up to one.
  private static final long CLOCK_TICK_NANOS = Duration.ofMillis(10).toNanos();
  private static final long NANOS_PER_SECOND = Duration.ofSeconds(1).toNanos();

  public record Period(long start, long end) {
    /**
     * Creates the period of an attempt. Its times are truncated to milliseconds, so the end is
     * extended by one.
     */
    public static Period of(Instant started, Instant finished) {
      return new Period(nanosOf(started), nanosOf(finished.plusMillis(1)));
    }

    /** Whether a file with this change time may have been written during this period. */
    public boolean mayContainChangeTime(long changeTime) {
      return changeTime <= end && changeTime >= earliestChangeTime(changeTime);
    }

    /**
     * The earliest change time that a file written during this period can have.
     *
     * @param example any change time from the same file system, which shows the precision of its
     *     times
     */
    public long earliestChangeTime(long example) {
      // Some file systems keep whole seconds.
      return start - (example % NANOS_PER_SECOND == 0 ? NANOS_PER_SECOND : CLOCK_TICK_NANOS);
    }

    public boolean contains(long time) {
      return start <= time && time <= end;
    }
  }

  public record SideFile(String file, long changeTime, long size, long modified) {}

  /**
   * A call that has succeeded.
   *
   * @param id see {@link AttemptOutcome.Succeeded#executionId}
   * @param returnedFiles the files that the call has both written and returned
   */
  public record Execution(
      CallId call,
      Digest key,
      Digest id,
      Period period,
      boolean takesRunDir,
      List<FileProblemsAndWrites.FileWrite> returnedFiles,
      List<String> returnedFolders) {

    Execution withFileNames(UnaryOperator<String> rename) {
      return new Execution(
          call,
          key,
          id,
          period,
          takesRunDir,
          returnedFiles.stream()
              .map(
                  write ->
                      new FileProblemsAndWrites.FileWrite(
                          rename.apply(write.file()), write.changeTime()))
              .toList(),
          returnedFolders.stream().map(rename).toList());
    }
  }

  public record Failure(String task, Period period) {}

  public static long nanosOf(Instant time) {
    return time.getEpochSecond() * NANOS_PER_SECOND + time.getNano();
  }

  /**
   * Whether there is nothing worth storing. The record of a run that has not ended is never empty,
   * since it shows how far the run had got.
   */
  public boolean isEmpty() {
    return hasEnded
        && executions.isEmpty()
        && failures.isEmpty()
        && sideFiles.isEmpty()
        && usedResults.isEmpty();
  }

  /** The same record, with other names for its files. */
  public RunDirWrites withFileNames(UnaryOperator<String> rename) {
    return new RunDirWrites(
        run,
        hasEnded,
        activePeriods,
        sideFiles.stream()
            .map(
                file ->
                    new SideFile(
                        rename.apply(file.file()), file.changeTime(), file.size(), file.modified()))
            .toList(),
        executions.stream().map(execution -> execution.withFileNames(rename)).toList(),
        failures,
        usedResults);
  }

  public byte[] toBytes() {
    return ChecksummedFields.bytesOf(
        new FieldWriter()
            .text(run.text())
            .flag(hasEnded)
            .list(activePeriods, RunDirWrites::write)
            .list(
                sideFiles,
                (out, file) ->
                    out.text(file.file())
                        .number(file.changeTime())
                        .number(file.size())
                        .number(file.modified()))
            .list(executions, RunDirWrites::write)
            .list(failures, (out, failure) -> write(out.text(failure.task()), failure.period()))
            .list(usedResults, FieldWriter::digest));
  }

  /** Saves a copy in the run's folder, since a file's earlier state cannot be recovered later. */
  public void saveIn(RunFolder folder) {
    if (!isEmpty() && Files.isWritable(folder.root())) {
      FileOperations.writeAtomically(folder.writesFile(), out -> out.write(toBytes()));
    }
  }

  /** Reads the copy in a run's folder; empty if it is missing or damaged. */
  public static Optional<RunDirWrites> readFrom(RunFolder folder) {
    try {
      return read(Files.readAllBytes(folder.writesFile()));
    } catch (IOException none) {
      return Optional.empty();
    }
  }

  /** Decodes a record, or returns empty if it is damaged. */
  public static Optional<RunDirWrites> read(byte[] bytes) {
    return ChecksummedFields.read(
        bytes,
        in ->
            new RunDirWrites(
                new RunId(in.text()),
                in.flag(),
                in.list(RunDirWrites::period),
                in.list(
                    from -> new SideFile(from.text(), from.number(), from.number(), from.number())),
                in.list(RunDirWrites::readExecution),
                in.list(from -> new Failure(from.text(), period(from))),
                in.list(FieldReader::digest)));
  }

  private static FieldWriter write(FieldWriter out, Period period) {
    return out.number(period.start()).number(period.end());
  }

  private static Period period(FieldReader in) {
    return new Period(in.number(), in.number());
  }

  private static void write(FieldWriter out, Execution execution) {
    out.text(execution.call().task())
        .number(execution.call().index())
        .digest(execution.key())
        .digest(execution.id());
    write(out, execution.period())
        .flag(execution.takesRunDir())
        .list(execution.returnedFiles(), (to, file) -> file.writeTo(to))
        .list(execution.returnedFolders(), FieldWriter::text);
  }

  private static Execution readExecution(FieldReader in) {
    return new Execution(
        new CallId(in.text(), in.count()),
        in.digest(),
        in.digest(),
        period(in),
        in.flag(),
        in.list(FileProblemsAndWrites.FileWrite::read),
        in.list(FieldReader::text));
  }
}
