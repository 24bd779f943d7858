package dev.flow.internal.software;

import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.files.FileDigests;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.model.software.SoftwareRecord;
import dev.flow.internal.model.software.TaskSoftware;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareRecordFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.RecordSerializer;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Turns what one worker's attempts have used into records in the run's folder. Any thread may use
 * it.
 */
public final class SoftwareRecordWriter {
  private static final String CHANGED_WHILE_RUNNING = "changed while it ran";

  private final RunFolder run;
  private final Path workingDir;
  private final FileDigests digests = new FileDigests(FileDigestCache.inMemory());
  private final Map<SoftwareRecord, Digest> saved = new HashMap<>();

  /** The command that started a program. */
  public record Command(
      String text, Instant start, Instant attemptStart, Optional<Path> scratchDir) {}

  public SoftwareRecordWriter(RunFolder run, Path workingDir) {
    this.run = run;
    this.workingDir = workingDir;
  }

  /**
   * Describes a program that a command has started. Empty for one that a task has made, which is
   * data: it counts in the keys of the calls that are given it.
   */
  public Optional<SoftwareItem> describe(
      ProgramTrace.Started program, TaskSoftware software, Command command) {
    Path file = program.file().normalize();
    boolean isReplaced =
        new ProgramReplacementCheck(file)
            .isReplacedSince(command.start(), command.text().contains("chmod"));
    if (RunFolder.isWorkFile(file)
        || (!program.isFromPath() && isMadeByAttempt(file, isReplaced, command))) {
      return Optional.empty();
    }
    ProgramDescriber describer = new ProgramDescriber(workingDir, software.condaPrefix(), digests);
    SoftwareItem item =
        describer.describe(
            program.isFromPath() ? program.word() : describer.nameOf(file),
            file,
            program.isFromPath());
    // What is there now may not be what ran. This digest matches no file, so the call runs again.
    return Optional.of(
        isReplaced
            ? new SoftwareItem(
                item.kind(),
                item.name(),
                item.path(),
                CHANGED_WHILE_RUNNING,
                item.portablePath(),
                item.isFromPath(),
                List.of())
            : item);
  }

  /** Stores a record, unless this worker has done so, and returns its id. */
  public synchronized Digest save(
      String task, TaskSoftware software, Collection<SoftwareItem> programs) {
    List<SoftwareItem> items =
        programs.isEmpty()
            ? software.items()
            : Stream.concat(
                    programs.stream()
                        .sorted(
                            Comparator.comparing(SoftwareItem::name)
                                .thenComparing(SoftwareItem::path)),
                    software.items().stream())
                .toList();
    return saved.computeIfAbsent(
        new SoftwareRecord(task, items),
        record ->
            new SoftwareRecordFolder(run)
                .save(RecordSerializer.write(SoftwareRecord.class, record)));
  }

  static boolean wasStable(SoftwareItem program) {
    return !program.digest().equals(CHANGED_WHILE_RUNNING);
  }

  /**
   * In the project, a script that changes while it runs has been edited, unless the command also
   * writes it.
   */
  private boolean isMadeByAttempt(Path file, boolean isReplaced, Command command) {
    if (!new ProgramReplacementCheck(file).isReplacedSince(command.attemptStart(), true)) {
      return false;
    } else if (file.startsWith(workingDir)
        && (workingDir.startsWith(run.runDir()) || !file.startsWith(run.runDir()))) {
      return !isReplaced
          || Pattern.compile(
                  "(>|\\s-o|\\btee|\\b(cp|mv|install)\\s[^;&|\\n]*)\\s*\\S*"
                      + Pattern.quote(FileOperations.name(file)))
              .matcher(command.text())
              .find();
    }
    return Stream.concat(
            command.scratchDir().stream(),
            Stream.of(run.runDir(), ProgramTrace.tempFolder(), Path.of("/tmp")))
        .anyMatch(file::startsWith);
  }
}
