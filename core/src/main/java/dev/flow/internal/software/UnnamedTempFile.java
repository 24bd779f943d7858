package dev.flow.internal.software;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A temporary file that loses its name as soon as it is open, so that a killed process leaves
 * nothing behind. Java cannot hand a descriptor to a child, so the child opens it through /proc.
 *
 * @param path leads to the file while {@code content} is open, for this user's processes
 */
record UnnamedTempFile(RandomAccessFile content, Path path) {
  /** Empty if the folder has no room, or the system has no /proc. */
  static Optional<UnnamedTempFile> create(Path folder, String prefix) {
    try {
      Path file =
          Files.createFile(
              folder
                  .toRealPath()
                  .resolve(prefix + Long.toHexString(ThreadLocalRandom.current().nextLong())),
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      try {
        return Optional.of(open(file));
      } finally {
        Files.delete(file);
      }
    } catch (IOException unavailable) {
      return Optional.empty();
    }
  }

  private static UnnamedTempFile open(Path file) throws IOException {
    RandomAccessFile content = new RandomAccessFile(file.toFile(), "rw");
    try (DirectoryStream<Path> descriptors =
        Files.newDirectoryStream(Path.of("/proc/self/fd").toRealPath())) {
      for (Path descriptor : descriptors) {
        if (leadsTo(descriptor, file)) {
          return new UnnamedTempFile(content, descriptor);
        }
      }
      throw new IOException("no descriptor leads to " + file);
    } catch (IOException e) {
      content.close();
      throw e;
    }
  }

  private static boolean leadsTo(Path descriptor, Path file) {
    try {
      return Files.readSymbolicLink(descriptor).equals(file);
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }
}
