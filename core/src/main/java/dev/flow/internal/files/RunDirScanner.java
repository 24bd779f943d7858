package dev.flow.internal.files;

import dev.flow.internal.store.folder.RunDirWrites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Finds the files in a run directory that were written at certain times. */
public final class RunDirScanner {
  /** Bounds the time of a scan when the run directory is huge, such as a whole home folder. */
  public static final int MAX_ENTRIES = 1_000_000;

  private final DiskFileStamper.Rules rules;
  private final LongPredicate changeTimeFilter;
  private final List<RunDirWrites.SideFile> found = new ArrayList<>();
  private final Set<Object> visitedFolders = new HashSet<>();
  private int visitedCount;

  /**
   * Scans the run directory.
   *
   * @param changeTimeFilter selects files by their change time, in nanoseconds since the epoch
   */
  public RunDirScanner(DiskFileStamper.Rules rules, LongPredicate changeTimeFilter) {
    this.rules = rules;
    this.changeTimeFilter = changeTimeFilter;
    visit(rules.runDir());
  }

  /** Whether the directory had too many entries to look at them all. */
  public boolean reachedEntryLimit() {
    return visitedCount >= MAX_ENTRIES;
  }

  /**
   * The files found that pass the test and are not open for writing. A file that a process still
   * writes to, such as a log of the run itself, is not the output of a finished call.
   */
  public List<RunDirWrites.SideFile> closedFiles(Predicate<RunDirWrites.SideFile> test) {
    List<RunDirWrites.SideFile> files = found.stream().filter(test).toList();
    Set<Object> open = files.isEmpty() ? Set.of() : openForWriting();
    return files.stream()
        .filter(
            file -> !open.contains(FileTreeListing.Entry.of("", Path.of(file.file())).fileKey()))
        .toList();
  }

  private void visit(Path path) {
    visitedCount++;
    FileTreeListing.Entry entry = FileTreeListing.Entry.of("", path);
    long changed = RunDirWrites.nanosOf(entry.changed());
    if (entry.kind() == FileTreeListing.Kind.FILE && changeTimeFilter.test(changed)) {
      found.add(
          new RunDirWrites.SideFile(
              path.toString(), changed, entry.size(), RunDirWrites.nanosOf(entry.modified())));
    } else if (entry.kind() == FileTreeListing.Kind.FOLDER && visitedFolders.add(entry.fileKey())) {
      for (Path child : FileTreeListing.childrenOf(path).orElse(List.of())) {
        if (!reachedEntryLimit() && !rules.isOwnState(child)) {
          visit(child);
        }
      }
    }
  }

  /**
   * The file keys of the files that this host's processes have open for writing, as far as {@code
   * /proc} shows them.
   */
  private static Set<Object> openForWriting() {
    return ProcessHandle.allProcesses()
        .flatMap(
            process ->
                FileTreeListing.childrenOf(Path.of("/proc/" + process.pid() + "/fd"))
                    .orElse(List.of())
                    .stream())
        .filter(RunDirScanner::isWritableDescriptor)
        .map(descriptor -> FileTreeListing.Entry.of("", descriptor).fileKey())
        .collect(Collectors.toSet());
  }

  private static boolean isWritableDescriptor(Path link) {
    try {
      return Files.getPosixFilePermissions(link, LinkOption.NOFOLLOW_LINKS)
          .contains(PosixFilePermission.OWNER_WRITE);
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }
}
