package dev.flow.internal.store.folder;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.OptionalInt;

/**
 * Sets permissions that keep other users out of Flow's files. Does nothing on a file system without
 * permissions.
 */
public final class FilePermissions {
  // Unlike Java's POSIX view, this attribute includes the setgid bit, by which new files inherit a
  // folder's group.
  private static final String MODE_ATTRIBUTE = "unix:mode";
  private static final int OWNER_AND_SPECIAL_BITS = 07700;
  private static final int PERMISSION_BITS = 0777;
  private static final int GROUP_BITS = 0070;
  private static final int GROUP_READ_BITS = 0050;

  private FilePermissions() {}

  /**
   * Restricts a run's folder to its owner, and optionally its group. The files inside follow the
   * umask.
   *
   * @return whether the umask lets the group read the run's files
   */
  public static boolean restrictRunFolder(RunFolder folder, boolean withGroup) {
    int umaskGroupBits = modeOf(folder.leases()).orElse(GROUP_BITS) & GROUP_BITS;
    restrict(folder.root(), withGroup ? umaskGroupBits : 0);
    return (umaskGroupBits & GROUP_READ_BITS) == GROUP_READ_BITS;
  }

  public static void restrictToOwner(Path folder) {
    restrict(folder, 0);
  }

  /** Creates an empty file for its owner, and optionally the group, unless the file exists. */
  public static void createFile(Path file, boolean withGroup) throws IOException {
    try {
      Files.createFile(
          file,
          PosixFilePermissions.asFileAttribute(
              PosixFilePermissions.fromString(withGroup ? "rw-rw----" : "rw-------")));
    } catch (FileAlreadyExistsException | UnsupportedOperationException leftToSqlite) {
      // An existing file keeps the permissions that its owner has given it. On a file system
      // without permissions, SQLite creates the file.
    }
  }

  /**
   * Lets those users change a folder who may change its parent. Their umasks do not count, and nor
   * does a sticky bit.
   */
  static void copyFromParent(Path folder) {
    try {
      Map<String, Object> parent = Files.readAttributes(folder.resolve(".."), "unix:mode,gid");
      int mode = (Integer) requireNonNull(parent.get("mode"));
      Files.setAttribute(folder, MODE_ATTRIBUTE, mode & PERMISSION_BITS);
      Files.setAttribute(folder, "unix:gid", parent.get("gid"));
    } catch (IOException | UnsupportedOperationException notPossible) {
      // The user is not in the parent's group, or the mount options fix the permissions.
    }
  }

  private static void restrict(Path folder, int groupBits) {
    modeOf(folder)
        .ifPresent(
            mode -> {
              try {
                Files.setAttribute(
                    folder, MODE_ATTRIBUTE, (mode & OWNER_AND_SPECIAL_BITS) | groupBits);
              } catch (IOException notOursOrNotPossible) {
                // The folder belongs to another user, or the mount options fix its permissions.
              }
            });
  }

  private static OptionalInt modeOf(Path path) {
    try {
      return OptionalInt.of((Integer) Files.getAttribute(path, MODE_ATTRIBUTE));
    } catch (IOException | UnsupportedOperationException noPermissions) {
      return OptionalInt.empty();
    }
  }
}
