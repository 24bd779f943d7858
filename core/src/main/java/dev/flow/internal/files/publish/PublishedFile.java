package dev.flow.internal.files.publish;

import dev.flow.internal.settings.Memory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.concurrent.TimeUnit;

/**
 * One file or folder as it was published. The names of the components and constants are stored.
 *
 * @param name its path, relative to the publish folder
 * @param modifiedNanos its modification time, since the epoch
 * @param isSampled whether the digest covers only samples, because the file is large
 */
record PublishedFile(
    String name, Kind kind, long size, long modifiedNanos, String digest, boolean isSampled) {
  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);

  enum Kind {
    FOLDER,
    /** A file that Flow put there. */
    OWN,
    /** A file that was there already with the right content. Flow never replaces or deletes it. */
    ADOPTED
  }

  static PublishedFile ofFolder(Path path) {
    return new PublishedFile(path.toString(), Kind.FOLDER, 0, 0, "", false);
  }

  /** Describes a file on disk as Flow's own file at the given path. */
  static PublishedFile read(Path path, Path file, Memory digestLimit) throws IOException {
    BasicFileAttributes stat = Files.readAttributes(file, BasicFileAttributes.class);
    boolean isSampled = stat.size() > digestLimit.bytes();
    return new PublishedFile(
        path.toString(),
        Kind.OWN,
        stat.size(),
        stat.lastModifiedTime().to(TimeUnit.NANOSECONDS),
        FileContents.digestOf(file, isSampled),
        isSampled);
  }

  Path path() {
    return Path.of(name);
  }

  boolean isFolder() {
    return kind == Kind.FOLDER;
  }

  PublishedFile withKind(Kind other) {
    return new PublishedFile(name, other, size, modifiedNanos, digest, isSampled);
  }

  boolean hasSameContentAs(PublishedFile other) {
    return size == other.size && digest.equals(other.digest);
  }

  /** Some file systems and archives keep only whole seconds, which then are all that counts. */
  boolean hasSizeAndTime(long otherSize, long otherNanos) {
    boolean isCoarse = modifiedNanos % SECOND == 0 || otherNanos % SECOND == 0;
    return size == otherSize
        && (isCoarse ? modifiedNanos / SECOND == otherNanos / SECOND : modifiedNanos == otherNanos);
  }
}
