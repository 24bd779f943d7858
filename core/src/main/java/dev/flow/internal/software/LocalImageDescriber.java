package dev.flow.internal.software;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.flow.internal.files.FileDigests;
import dev.flow.internal.model.software.SoftwareItem;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;

/** Describes the content of a container image that is a local file or folder. */
final class LocalImageDescriber {
  private LocalImageDescriber() {}

  /** Empty for an image in a registry, and for one that this host does not have. */
  static Optional<SoftwareItem> describe(String image, Path workingDir, FileDigests digests) {
    Path path = workingDir.resolve(image);
    return Files.exists(path)
        ? Optional.of(
            SoftwareItem.of(
                SoftwareItem.Kind.IMAGE,
                FileOperations.name(path),
                Files.isDirectory(path)
                    ? digestOfTree(FileOperations.realPath(path))
                    : digests.of(path)))
        : Optional.empty();
  }

  /**
   * An unpacked image counts by the sizes and times of its files. Folders and empty files may be
   * mount points.
   */
  private static String digestOfTree(Path root) {
    Digest.Builder digest = Digest.builder();
    addTree(root, root, digest);
    return digest.build().toString();
  }

  private static void addTree(Path root, Path folder, Digest.Builder digest) {
    for (Path file :
        Files.isReadable(folder) ? new TreeSet<>(FileOperations.list(folder)) : Set.<Path>of()) {
      try {
        BasicFileAttributes attributes =
            Files.readAttributes(file, BasicFileAttributes.class, NOFOLLOW_LINKS);
        if (attributes.isDirectory()) {
          addTree(root, file, digest);
        } else if (attributes.isSymbolicLink()) {
          digest.add(root.relativize(file).toString()).add(Files.readSymbolicLink(file).toString());
        } else if (attributes.size() > 0) {
          digest
              .add(root.relativize(file).toString())
              .add(attributes.size())
              .add(attributes.lastModifiedTime().to(TimeUnit.SECONDS));
        }
      } catch (IOException e) {
        throw FileOperations.cannot("read", file, e);
      }
    }
  }
}
