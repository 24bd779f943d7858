package dev.flow.internal.store.sqlite;

import dev.flow.internal.store.FileOperations;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * A mounted file system, as Linux lists it in {@code /proc/self/mountinfo}.
 *
 * @param options those of the file system, not of the mount point
 */
public record MountedFileSystem(String point, String type, List<String> options) {
  private static final int POINT_FIELD = 4;
  private static final List<String> NFS_LOCAL_LOCK_OPTIONS =
      List.of("nolock", "local_lock=all", "local_lock=posix");

  /** Finds the mount that holds a path, which need not exist. Empty on other systems than Linux. */
  public static Optional<MountedFileSystem> of(Path path) {
    try (InputStream in = new FileInputStream("/proc/self/mountinfo")) {
      return find(
          FileOperations.realPath(path), new String(in.readAllBytes(), StandardCharsets.UTF_8));
    } catch (IOException notLinux) {
      return Optional.empty();
    }
  }

  static Optional<MountedFileSystem> find(Path path, String mountInfo) {
    String folder = path + "/";
    MountedFileSystem found = null;
    for (String line : mountInfo.split("\n", -1)) {
      // For example: 36 25 0:44 / /scratch rw shared:1 - lustre 10.0.0.1@tcp:/fs rw,localflock
      List<String> fields = List.of(line.split(" ", -1));
      int separator = fields.indexOf("-");
      if (separator > POINT_FIELD && separator + 3 < fields.size()) {
        String point = unescape(fields.get(POINT_FIELD));
        // Of two mounts at one point, the later one hides the earlier, such as an automounter's.
        if ((point.equals("/") || folder.startsWith(point + "/"))
            && (found == null || point.length() >= found.point.length())) {
          found =
              new MountedFileSystem(
                  point,
                  fields.get(separator + 1),
                  List.of(fields.get(separator + 3).split(",", -1)));
        }
      }
    }
    return Optional.ofNullable(found);
  }

  private static String unescape(String field) {
    return field
        .replace("\\040", " ")
        .replace("\\011", "\t")
        .replace("\\012", "\n")
        .replace("\\134", "\\");
  }

  /**
   * The option that keeps this host's locks from other hosts, if there is one. NFS's {@code
   * local_lock=flock} is none, since SQLite and Java use POSIX locks.
   */
  public Optional<String> localLockOption() {
    return isNfs() ? firstOption(NFS_LOCAL_LOCK_OPTIONS) : lustreOption("localflock");
  }

  /** The option that turns locks off, if there is one. */
  Optional<String> noLockOption() {
    return lustreOption("noflock");
  }

  boolean isNfsWithLocalLocks() {
    return isNfs() && localLockOption().isPresent();
  }

  private boolean isNfs() {
    return type.equals("nfs") || type.equals("nfs4");
  }

  private Optional<String> lustreOption(String option) {
    return type.equals("lustre") ? firstOption(List.of(option)) : Optional.empty();
  }

  private Optional<String> firstOption(List<String> wanted) {
    return wanted.stream().filter(options::contains).findFirst();
  }
}
