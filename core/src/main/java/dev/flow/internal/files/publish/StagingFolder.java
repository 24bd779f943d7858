package dev.flow.internal.files.publish;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import dev.flow.FlowException;
import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.time.Instant;
import java.util.Set;
import java.util.UUID;
import java.util.function.LongConsumer;
import java.util.stream.Stream;

/**
 * Holds the files of one target until all are complete, in {@code
 * .flow/published/staging/RUN_ID.RANDOM}. The folder is made on first use, and closing removes it.
 */
final class StagingFolder implements AutoCloseable {
  private static final Duration ABANDONED_AFTER = Duration.ofDays(1);
  private static final Set<PosixFilePermission> WRITE_PERMISSIONS =
      Set.of(
          PosixFilePermission.OWNER_WRITE,
          PosixFilePermission.GROUP_WRITE,
          PosixFilePermission.OTHERS_WRITE);
  // Names a file that is staged beside its target, so that it can be found after a crash.
  private static final String NOTE = "elsewhere";
  private static final String SIBLING_PREFIX = ".flow-staged-";

  private final Path publishDir;
  private final Path folder;
  private int count;

  StagingFolder(Path publishDir, RunId run) {
    this.publishDir = publishDir;
    this.folder = rootOf(publishDir).resolve(run + "." + UUID.randomUUID());
  }

  /** Removes what this run's earlier dispatchers left, and what other runs left over a day ago. */
  static void clearLeftovers(Path publishDir, RunId run) {
    long limit = Instant.now().minus(ABANDONED_AFTER).toEpochMilli();
    for (Path folder : FileOperations.list(rootOf(publishDir))) {
      if (FileOperations.name(folder).startsWith(run + ".") || isUnusedSince(folder, limit)) {
        remove(publishDir, folder);
      }
    }
  }

  private static boolean isUnusedSince(Path folder, long millis) {
    try {
      return Stream.concat(Stream.of(folder), FileOperations.list(folder).stream())
          .allMatch(each -> each.toFile().lastModified() < millis);
    } catch (FlowException anotherUsersFolder) {
      return false;
    }
  }

  private static Path rootOf(Path publishDir) {
    return JournalFiles.stateFolderOf(publishDir).resolve("staging");
  }

  /** Copies or links a file into this folder, and returns its path there. */
  Path stage(Path source, PublishSettings.Mode mode, LongConsumer copiedBytes) throws IOException {
    if (count == 0) {
      Files.createDirectories(folder);
    }
    Path staged = folder.resolve(Integer.toString(count++));
    if (mode == PublishSettings.Mode.COPY || !tryToLink(source, staged)) {
      FileContents.copy(source, staged, copiedBytes);
    }
    return staged;
  }

  private static boolean tryToLink(Path source, Path staged) throws IOException {
    if (!Files.isRegularFile(source, NOFOLLOW_LINKS)
        || !RunFolder.isWorkFile(source.toRealPath())) {
      return false;
    }
    Set<PosixFilePermission> permissions = Files.getPosixFilePermissions(source);
    boolean isWritable = permissions.removeAll(WRITE_PERMISSIONS);
    // The task may have linked a file of the user's, whose permissions Flow must not change.
    if (isWritable && !Files.getAttribute(source, "unix:nlink").equals(1)) {
      return false;
    }
    try {
      Files.createLink(staged, source);
      Files.setPosixFilePermissions(staged, permissions);
    } catch (FileSystemException | UnsupportedOperationException notPossible) {
      Files.deleteIfExists(staged);
      return false;
    }
    try (FileChannel file = FileChannel.open(staged)) {
      file.force(true);
    }
    return true;
  }

  /** Renames a staged file to a path below the publish folder, replacing any file there. */
  void moveIntoPlace(Path staged, Path path) throws IOException {
    Path place = publishDir.resolve(path);
    Files.createDirectories(place.getParent());
    try {
      Files.move(staged, place, ATOMIC_MOVE);
    } catch (AtomicMoveNotSupportedException otherFileSystem) {
      Path sibling = path.resolveSibling(SIBLING_PREFIX + UUID.randomUUID());
      Files.writeString(folder.resolve(NOTE), sibling.toString());
      FileContents.copy(staged, publishDir.resolve(sibling), countedAlready -> {});
      Files.move(publishDir.resolve(sibling), place, ATOMIC_MOVE);
      Files.delete(staged);
    }
  }

  @Override
  public void close() {
    if (count > 0) {
      remove(publishDir, folder);
    }
  }

  private static void remove(Path publishDir, Path folder) {
    try {
      Path note = folder.resolve(NOTE);
      String sibling = Files.exists(note) ? Files.readString(note) : "";
      if (JournalRecord.isResultPath(sibling)
          && FileOperations.name(Path.of(sibling)).startsWith(SIBLING_PREFIX)) {
        Files.deleteIfExists(publishDir.resolve(sibling));
      }
    } catch (IOException notRemovable) {
      // A hidden file stays, which is no reason to fail a call or to keep the rest.
    }
    FileOperations.deleteTreeQuietly(folder);
  }
}
