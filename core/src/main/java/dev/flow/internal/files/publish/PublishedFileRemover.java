package dev.flow.internal.files.publish;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.flow.internal.files.PathContainment;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;

/**
 * Deletes published files that are no longer wanted, unless they are edited, are not Flow's own, or
 * lie behind a link. All paths are relative to the publish folder.
 */
final class PublishedFileRemover {
  private final Path publishDir;
  private final PublishHistory history;
  private final List<Path> forgotten = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();

  PublishedFileRemover(Path publishDir, PublishHistory history) {
    this.publishDir = publishDir;
    this.history = history;
  }

  /**
   * Removes files and empty folders.
   *
   * @param base the folder that holds them all, or the empty path. Links above it do not matter.
   */
  void remove(List<PublishedFile> files, Path base) {
    // In reverse order, a folder comes after its content.
    for (PublishedFile file :
        files.stream().sorted(Comparator.comparing(PublishedFile::path).reversed()).toList()) {
      try {
        remove(file, base);
      } catch (IOException e) {
        leave(file, "Flow cannot delete it: " + FileOperations.reason(e));
      }
    }
  }

  private void remove(PublishedFile file, Path base) throws IOException {
    Path path = file.path();
    Path place = publishDir.resolve(path);
    if (!Files.exists(place, NOFOLLOW_LINKS)) {
      forgotten.add(path);
    } else if (liesBehindLink(path, base)) {
      leave(file, "a folder above it is a link");
    } else if (history.isOwnAndUnedited(path)) {
      Files.delete(place);
      forgotten.add(path);
    } else if (file.isFolder()) {
      if (deleteIfEmptyFolder(place)) {
        forgotten.add(path);
      }
    } else if (file.kind() == PublishedFile.Kind.ADOPTED) {
      leave(file, "Flow did not put it there");
      forgotten.add(path);
    } else {
      leave(file, "it has been edited or replaced");
    }
  }

  /** Removes the folders above the removed files that are now empty, unless they are kept. */
  void removeEmptyParents(Set<Path> kept) {
    for (Path path : forgotten) {
      Path folder = path.getParent();
      while (folder != null
          && !PathContainment.isWithin(folder, kept)
          && !liesBehindLink(folder, Path.of(""))
          && deleteIfEmptyFolder(publishDir.resolve(folder))) {
        folder = folder.getParent();
      }
    }
  }

  /** The paths that no longer hold anything of Flow's. */
  List<Path> forgotten() {
    return forgotten;
  }

  List<String> warnings() {
    return warnings;
  }

  private boolean liesBehindLink(Path path, Path base) {
    for (Path above = path.getParent();
        above != null && !above.equals(base);
        above = above.getParent()) {
      if (Files.isSymbolicLink(publishDir.resolve(above))) {
        return true;
      }
    }
    return false;
  }

  private static boolean deleteIfEmptyFolder(Path place) {
    return Files.isDirectory(place, NOFOLLOW_LINKS) && place.toFile().delete();
  }

  private void leave(PublishedFile file, String reason) {
    if (!file.isFolder()) {
      warnings.add(
          "%s is no longer published, but was left, because %s. Delete it if you do not need it."
              .formatted(publishDir.resolve(file.path()), reason));
    }
  }
}
