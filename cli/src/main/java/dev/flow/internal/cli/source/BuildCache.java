package dev.flow.internal.cli.source;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Compiled code and notes about it, by key. Entries appear whole, so commands can share them. */
final class BuildCache {
  // A command that is running may be about to read an entry, however old a gc was told is old.
  private static final Duration SHORTEST_LIFE = Duration.ofHours(1);
  private static final Pattern ENTRY_NAME = Pattern.compile("[0-9a-f]{32}|draft-?\\d+");

  private Path folder;

  BuildCache(Path folder) {
    this.folder = folder;
  }

  /** An entry, if it exists. Asking counts as using it. */
  Optional<Path> find(String key) {
    Path entry = folder.resolve(key);
    entry.toFile().setLastModified(System.currentTimeMillis());
    return Optional.of(entry).filter(Files::exists);
  }

  List<String> readNote(String key) {
    try {
      return Files.readAllLines(find(key).orElseThrow(() -> new NoSuchFileException(key)));
    } catch (IOException e) {
      return List.of();
    }
  }

  void writeNote(String key, List<String> lines) {
    try {
      Files.move(
          Files.write(Files.createTempFile(writableFolder(), "draft", ""), lines),
          folder.resolve(key),
          StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      // Without the note, the next command builds again.
    }
  }

  /** A new folder to fill, and then to {@link #publish} or remove. */
  Path draft() throws IOException {
    return Files.createTempDirectory(writableFolder(), "draft");
  }

  Path publish(Path draft, String key) throws IOException {
    Path entry = folder.resolve(key);
    try {
      Files.move(draft, entry, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      // A rival that was first has built the same.
      if (!Files.isDirectory(entry)) {
        throw e;
      }
    }
    return entry;
  }

  void prune(Duration unused) {
    long cutoff =
        Instant.now().minus(Collections.max(List.of(unused, SHORTEST_LIFE))).toEpochMilli();
    Stream.ofNullable(folder.toFile().listFiles())
        .flatMap(Stream::of)
        .filter(
            entry -> ENTRY_NAME.matcher(entry.getName()).matches() && entry.lastModified() < cutoff)
        .forEach(entry -> FileTree.remove(entry.toPath()));
  }

  /** Falls back on a temporary folder, since a read-only home should only cost time. */
  private Path writableFolder() throws IOException {
    folder.toFile().mkdirs();
    if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
      Path temporary = Files.createTempDirectory("flow-builds");
      Runtime.getRuntime().addShutdownHook(new Thread(() -> FileTree.remove(temporary)));
      folder = temporary;
    }
    return folder;
  }
}
