package dev.flow.internal.files;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.FreedFileList;
import dev.flow.internal.store.folder.WorkFolder;
import dev.flow.internal.value.FileRef;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/** Deletes files in one work folder. It deletes nothing outside it, and follows no link. */
public record WorkFileRemover(WorkFolder folder) {

  /**
   * Lists some names as freed, and then deletes the paths.
   *
   * @param isNeeded asked before and after the names are listed; see {@link WorkFileUsers}
   * @return false if nothing was deleted, because the files are needed
   */
  public boolean free(Collection<String> names, Collection<Path> paths, BooleanSupplier isNeeded) {
    if (!Files.isDirectory(folder.path(), NOFOLLOW_LINKS)) {
      return true;
    } else if (isNeeded.getAsBoolean()) {
      return false;
    }
    FreedFileList before = FreedFileList.of(folder);
    FreedFileList after = before.plus(names);
    if (!after.equals(before)) {
      after.saveIn(folder);
      if (isNeeded.getAsBoolean()) {
        before.saveIn(folder);
        return false;
      }
    }
    paths.stream()
        .map(Path::normalize)
        .filter(this::isReachedWithoutLinks)
        .sorted(Comparator.reverseOrder())
        .forEach(WorkFileRemover::delete);
    return true;
  }

  /** The paths that a stamped file stands for: itself, a folder's entries, or a prefix's files. */
  public static List<Path> pathsOf(FileRef file) {
    Path root = Path.of(file.name()).normalize();
    if (DiskFileStamper.isPrefix(file)) {
      return Stream.of(file.detail().orElseThrow().split("/"))
          .skip(1)
          .map(root::resolveSibling)
          .flatMap(path -> treeOf(path).stream())
          .toList();
    }
    return Stream.concat(
            Stream.of(root),
            file.stamp().flatMap(FileRef.Stamp::entries).orElse(List.of()).stream()
                .map(root::resolve))
        .toList();
  }

  /** A path and all below it, without following links. */
  public static List<Path> treeOf(Path root) {
    List<Path> tree = new ArrayList<>(List.of(root));
    for (int i = 0; i < tree.size(); i++) {
      if (Files.isDirectory(tree.get(i), NOFOLLOW_LINKS)) {
        tree.addAll(FileTreeListing.childrenOf(tree.get(i)).orElse(List.of()));
      }
    }
    return tree;
  }

  private boolean isReachedWithoutLinks(Path path) {
    Path root = folder.path();
    return path.startsWith(root)
        && !path.equals(root)
        && !path.equals(root.resolve(FreedFileList.FILE_NAME))
        && Stream.iterate(path.getParent(), parent -> !root.equals(parent), Path::getParent)
            .allMatch(parent -> Files.isDirectory(parent, NOFOLLOW_LINKS));
  }

  private static void delete(Path path) {
    try {
      Path parent = requireNonNull(path.getParent());
      // Tools and archives leave read-only folders.
      if (Files.isWritable(parent) || parent.toFile().setWritable(true)) {
        Files.deleteIfExists(path);
      } else {
        throw new AccessDeniedException(parent.toString());
      }
    } catch (DirectoryNotEmptyException e) {
      // The folder holds files that are to stay.
    } catch (IOException e) {
      throw FileOperations.cannot("delete", path, e);
    }
  }
}
