package dev.flow.internal.store.folder;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A consumer's saved position in a run's events. The file is locked, so only one holder at a time
 * can have it open.
 */
public final class ConsumerOffset implements AutoCloseable {
  private static final int DIGITS = 19;
  // Closing any descriptor of a file drops the process's lock on it, so a process may open each
  // file only once.
  private static final Set<Path> OPEN_PATHS = ConcurrentHashMap.newKeySet();

  private final Path path;
  // Not a FileChannel, which an interrupt would close.
  private final RandomAccessFile file;
  private long position;

  private ConsumerOffset(Path path, RandomAccessFile file) {
    this.path = path;
    this.file = file;
  }

  /** Creates an offset that starts after the given event, unless the consumer already has one. */
  public static void createIfAbsent(RunFolder folder, String name, long sequence) {
    FileOperations.createFolders(folder.consumers());
    FileOperations.createIfAbsent(
        folder.consumers().resolve(name), out -> out.write(bytesOf(sequence)));
  }

  /** Reads a consumer's position without locking. This process must not have the offset open. */
  public static long peek(RunFolder folder, String name) {
    try (RandomAccessFile file =
        new RandomAccessFile(folder.consumers().resolve(name).toFile(), "r")) {
      return parse(file.readLine());
    } catch (IOException notThere) {
      return 0;
    }
  }

  /** Opens and locks an offset, or returns empty if it is already open in any process. */
  public static Optional<ConsumerOffset> open(RunFolder folder, String name) {
    FileOperations.createFolders(folder.consumers());
    Path path = folder.consumers().resolve(name);
    if (!OPEN_PATHS.add(path)) {
      return Optional.empty();
    }
    try {
      return lock(new ConsumerOffset(path, new RandomAccessFile(path.toFile(), "rw")));
    } catch (IOException e) {
      OPEN_PATHS.remove(path);
      throw FileOperations.cannot("write", path, e);
    }
  }

  private static Optional<ConsumerOffset> lock(ConsumerOffset consumerOffset) throws IOException {
    boolean isLocked = false;
    try {
      if (consumerOffset.file.getChannel().tryLock() == null) {
        return Optional.empty();
      }

      consumerOffset.position = parse(consumerOffset.file.readLine());
      isLocked = true;
      return Optional.of(consumerOffset);
    } finally {
      if (!isLocked) {
        consumerOffset.close();
      }
    }
  }

  /** The sequence number of the last event that was processed; 0 if none was. */
  public long position() {
    return position;
  }

  public void moveTo(long sequence) {
    try {
      file.seek(0);
      file.write(bytesOf(sequence));
      position = sequence;
    } catch (IOException e) {
      throw FileOperations.cannot("write", path, e);
    }
  }

  /**
   * Treats invalid text as position 0, since the file may hold anything after a power cut. Starting
   * again repeats events, but skips none.
   */
  private static long parse(@Nullable String text) {
    return text != null && text.matches("0\\d{" + (DIGITS - 1) + "}") ? Long.parseLong(text) : 0;
  }

  private static byte[] bytesOf(long sequence) {
    String digits = Long.toString(sequence);
    return ("0".repeat(DIGITS - digits.length()) + digits + "\n").getBytes(UTF_8);
  }

  @Override
  public void close() {
    try {
      file.close();
    } catch (IOException e) {
      throw FileOperations.cannot("write", path, e);
    } finally {
      OPEN_PATHS.remove(path);
    }
  }
}
