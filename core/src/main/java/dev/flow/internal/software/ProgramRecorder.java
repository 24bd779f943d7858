package dev.flow.internal.software;

import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.files.FileDigests;
import dev.flow.internal.model.SoftwareItem;
import dev.flow.internal.model.SoftwareRecord;
import dev.flow.internal.model.TaskSoftware;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.folder.SoftwareFolder;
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
import java.util.stream.Stream;

/**
 * Turns what one worker's attempts have used into records in the run's folder. Any thread may use
 * it.
 */
public final class ProgramRecorder {
  private static final String CHANGED_WHILE_RUNNING = "changed while it ran";

  private final RunFolder run;
  private final Path workingDir;
  private final FileDigests digests = new FileDigests(FileDigestCache.inMemory());
  private final Map<SoftwareRecord, Digest> saved = new HashMap<>();

  public ProgramRecorder(RunFolder run, Path workingDir) {
    this.run = run;
    this.workingDir = workingDir;
  }

  /**
   * Describes a program that a command has started. Empty for one that a task has made, which is
   * data: it counts in the keys of the calls that are given it.
   */
  public Optional<SoftwareItem> describe(
      ProgramTrace.Started program,
      TaskSoftware software,
      Optional<Path> scratchDir,
      Instant attemptStart,
      Instant commandStart) {
    Path file = program.file().normalize();
    Instant changed = ProgramDescriber.lastChangeOf(file);
    Stream<Path> ownFolders =
        Stream.concat(
            scratchDir.stream(),
            Stream.of(workingDir, run.runDir(), Path.of(System.getProperty("java.io.tmpdir"))));
    if (RunFolder.isWorkFile(file)
        || (!program.isFromPath()
            && isSince(attemptStart, changed)
            && ownFolders.anyMatch(file::startsWith))) {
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
        isSince(commandStart, changed)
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
            new SoftwareFolder(run).save(RecordSerializer.write(SoftwareRecord.class, record)));
  }

  static boolean wasStable(SoftwareItem program) {
    return !program.digest().equals(CHANGED_WHILE_RUNNING);
  }

  /** File times lag behind the clock by up to a tick of the kernel. */
  private static boolean isSince(Instant start, Instant changed) {
    return changed.isAfter(start.minusMillis(10));
  }
}
