package dev.flow.internal.cli.source;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * An on-disk cache of compiled code and build metadata, by key. Entries are published by atomic
 * rename, so concurrent commands can share the cache.
 */
final class BuildCache {
  // Entries used this recently survive any gc age limit, because a running command may be about to
  // read them.
  private static final Duration MIN_RETENTION = Duration.ofHours(1);
  private static final Pattern ENTRY_NAME = Pattern.compile("[0-9a-f]{32}|draft-?\\d+");

  private Path folder;

  BuildCache(Path folder) {
    this.folder = folder;
  }

  /** Returns an entry's path if it exists, and marks the entry as recently used. */
  Optional<Path> find(String key) {
    Path entry = folder.resolve(key);
    entry.toFile().setLastModified(System.currentTimeMillis());
    return Optional.of(entry).filter(Files::exists);
  }

  List<String> readMetadata(String key) {
    try {
      return Files.readAllLines(find(key).orElseThrow(() -> new NoSuchFileException(key)));
    } catch (IOException e) {
      return List.of();
    }
  }

  void writeMetadata(String key, List<String> lines) {
    try {
      Files.move(
          Files.write(Files.createTempFile(writableFolder(), "draft", ""), lines),
          folder.resolve(key),
          StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      // Without the metadata, the next command just builds again.
    }
  }

  /**
   * Creates a temporary folder, which the caller fills and then passes to {@link #publish} or
   * removes.
   */
  Path createStagingFolder() throws IOException {
    return Files.createTempDirectory(writableFolder(), "draft");
  }

  Path publish(Path stagingFolder, String key) throws IOException {
    Path entry = folder.resolve(key);
    try {
      Files.move(stagingFolder, entry, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      // If the entry exists, a concurrent command has published the same build first.
      if (!Files.isDirectory(entry)) {
        throw e;
      }
    }
    return entry;
  }

  void prune(Duration maxIdleTime) {
    long cutoff =
        Instant.now().minus(Collections.max(List.of(maxIdleTime, MIN_RETENTION))).toEpochMilli();
    Stream.ofNullable(folder.toFile().listFiles())
        .flatMap(Stream::of)
        .filter(
            entry -> ENTRY_NAME.matcher(entry.getName()).matches() && entry.lastModified() < cutoff)
        .forEach(entry -> removeFolder(entry.toPath()));
  }

  /**
   * Returns the cache folder, or a temporary folder if the cache cannot be written. A read-only
   * home folder then only makes commands slower.
   */
  private Path writableFolder() throws IOException {
    folder.toFile().mkdirs();
    if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
      Path temporary = Files.createTempDirectory("flow-builds");
      Runtime.getRuntime().addShutdownHook(new Thread(() -> removeFolder(temporary)));
      folder = temporary;
    }
    return folder;
  }

  /** Removes as much of a folder as it can. */
  static void removeFolder(Path root) {
    try (Stream<Path> tree = Files.walk(root)) {
      tree.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
    } catch (IOException | UncheckedIOException goneAlready) {
      // Leftover files only waste disk space.
    }
  }
}
