package dev.flow.internal.worker.scratch;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.Warnings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Removes a scratch folder, whatever a task has put in it. Follows no link. */
final class ScratchRemoval {
  private static final String SUFFIX = "-ended";

  private ScratchRemoval() {}

  /** Removes as much as it can. A failure is only logged, since the task's result is not harmed. */
  static void remove(Path folder) {
    Path renamed = renameIfPossible(folder);
    List<IOException> failures = new ArrayList<>();
    deleteTree(renamed, failures);
    if (!failures.isEmpty()) {
      System.err.println(
          Warnings.format(
              "cannot remove the scratch folder %s: %s."
                  .formatted(renamed, FileOperations.reason(failures.get(0)))));
    }
  }

  // After a time limit or a cancel the task's threads still run. The new name stops them from
  // adding files.
  private static Path renameIfPossible(Path folder) {
    String name = FileOperations.name(folder);
    try {
      return name.endsWith(SUFFIX)
          ? folder
          : Files.move(folder, folder.resolveSibling(name + SUFFIX));
    } catch (IOException e) {
      return folder;
    }
  }

  private static void deleteTree(Path path, List<IOException> failures) {
    try {
      if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
        for (Path entry : unlockAndList(path)) {
          deleteTree(entry, failures);
        }
      }
      Files.delete(path);
    } catch (NoSuchFileException alreadyGone) {
      // The task has removed it, or another worker that also found this leftover.
    } catch (IOException e) {
      failures.add(e);
    }
  }

  // Tools leave read-only folders, whose entries cannot be deleted.
  private static List<Path> unlockAndList(Path folder) throws IOException {
    folder.toFile().setReadable(true);
    folder.toFile().setWritable(true);
    folder.toFile().setExecutable(true);
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.toList();
    } catch (UncheckedIOException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}
