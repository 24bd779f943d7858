package dev.flow.internal.store.folder;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.OptionalInt;

/** Keeps what Flow stores from other users. A file system without permissions is left as it is. */
public final class FilePermissions {
  // Unlike Java's own view of permissions, this has the bit that hands a folder's group down.
  private static final String MODE = "unix:mode";
  private static final int OWNER_AND_SPECIAL = 07700;
  private static final int GROUP = 0070;
  private static final int GROUP_READS = 0050;

  private FilePermissions() {}

  /**
   * Closes a run's folder to all but its owner, and perhaps its group. What is inside follows the
   * umask.
   *
   * @return whether that lets the group read it
   */
  public static boolean apply(RunFolder folder, boolean withGroup) {
    int byUmask = modeOf(folder.leases()).orElse(GROUP) & GROUP;
    restrict(folder.root(), withGroup ? byUmask : 0);
    return (byUmask & GROUP_READS) == GROUP_READS;
  }

  public static void closeToOthers(Path folder) {
    restrict(folder, 0);
  }

  /** Makes an empty file, unless it is there. */
  public static void createFile(Path file, boolean withGroup) throws IOException {
    try {
      Files.createFile(
          file,
          PosixFilePermissions.asFileAttribute(
              PosixFilePermissions.fromString(withGroup ? "rw-rw----" : "rw-------")));
    } catch (FileAlreadyExistsException | UnsupportedOperationException leftToSqlite) {
      // One that exists keeps the permissions that its owner has given it.
    }
  }

  private static void restrict(Path folder, int group) {
    modeOf(folder)
        .ifPresent(
            mode -> {
              try {
                Files.setAttribute(folder, MODE, (mode & OWNER_AND_SPECIAL) | group);
              } catch (IOException notOursOrNotPossible) {
                // It is another user's, or the mount decides.
              }
            });
  }

  private static OptionalInt modeOf(Path path) {
    try {
      return OptionalInt.of((Integer) Files.getAttribute(path, MODE));
    } catch (IOException | UnsupportedOperationException noPermissions) {
      return OptionalInt.empty();
    }
  }
}
