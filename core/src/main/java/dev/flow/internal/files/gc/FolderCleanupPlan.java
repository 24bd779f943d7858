package dev.flow.internal.files.gc;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import dev.flow.internal.files.PathContainment;
import dev.flow.internal.files.WorkFileRemover;
import dev.flow.internal.store.folder.FreedFileList;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * What one work folder holds, and what of that can be deleted.
 *
 * @param freedNames the files of results among the {@code paths}, as the {@link FreedFileList}
 *     names them
 * @param freeableBytes leaves out files that have further hard links, such as published ones
 */
public record FolderCleanupPlan(
    WorkFolder folder, long bytes, long freeableBytes, List<String> freedNames, List<Path> paths) {

  /** Looks at a folder of which nothing may be deleted. */
  static FolderCleanupPlan keepingAll(WorkFolder folder) {
    return of(folder, List.of(), any -> false);
  }

  /**
   * Looks at a folder.
   *
   * @param returned the files of results, by their names within the folder
   * @param kept see {@link WorkFileReferences#keptIn}
   */
  static FolderCleanupPlan of(WorkFolder folder, Set<FileRef> returned, Set<Path> kept) {
    // Later attempts write to a checkpoint folder again, so nothing in it can count as freed.
    if (folder.isCheckpoint() && !returned.isEmpty()) {
      return keepingAll(folder);
    }
    Set<Path> keptPaths = kept.stream().map(folder.path()::resolve).collect(Collectors.toSet());
    Predicate<Path> isKept = path -> PathContainment.isWithin(path, keptPaths);
    List<String> freedNames = new ArrayList<>();
    Set<Path> freed = new HashSet<>();
    Set<Path> ofKeptResults = new HashSet<>();
    for (FileRef file : returned) {
      List<Path> paths =
          WorkFileRemover.pathsOf(file.withName(folder.path().resolve(file.name()).toString()));
      if (paths.stream().anyMatch(isKept)) {
        ofKeptResults.addAll(paths);
      } else {
        freedNames.add(file.name());
        freed.addAll(paths);
      }
    }
    // Tools read files that lie beside their input, such as its index, without being given them.
    return of(
        folder,
        freedNames,
        path ->
            !isKept.test(path)
                && (ofKeptResults.isEmpty()
                    || (freed.contains(path) && !ofKeptResults.contains(path))));
  }

  private static FolderCleanupPlan of(
      WorkFolder folder, List<String> freedNames, Predicate<Path> isDeletable) {
    Set<Path> ownPaths = Set.of(folder.path(), folder.path().resolve(FreedFileList.FILE_NAME));
    List<Path> paths = new ArrayList<>();
    long bytes = 0;
    long freeableBytes = 0;
    for (Path path : WorkFileRemover.treeOf(folder.path())) {
      if (!ownPaths.contains(path)) {
        FileSize size = FileSize.of(path);
        bytes += size.bytes();
        if (isDeletable.test(path)) {
          paths.add(path);
          freeableBytes += size.hasOtherLinks() ? 0 : size.bytes();
        }
      }
    }
    return new FolderCleanupPlan(folder, bytes, freeableBytes, freedNames, paths);
  }

  /** The same folder, if its files have turned out to be needed. */
  FolderCleanupPlan withNothingToDelete() {
    return new FolderCleanupPlan(folder, bytes, 0, List.of(), List.of());
  }

  private record FileSize(long bytes, boolean hasOtherLinks) {
    static final FileSize NONE = new FileSize(0, false);

    static FileSize of(Path path) {
      try {
        Map<String, Object> file =
            Files.readAttributes(path, "unix:isRegularFile,size,nlink", NOFOLLOW_LINKS);
        return Boolean.TRUE.equals(file.get("isRegularFile"))
            ? new FileSize(
                (long) requireNonNull(file.get("size")),
                (int) requireNonNull(file.get("nlink")) > 1)
            : NONE;
      } catch (IOException goneOrUnreadable) {
        return NONE;
      }
    }
  }
}
