package dev.flow.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;

/**
 * File operations that are safe on shared file systems, and whose error messages are written for
 * users.
 */
public final class FileOperations {
  private static final String TEMP_PREFIX = ".tmp-";

  private FileOperations() {}

  /** Writes a file's contents. */
  @FunctionalInterface
  public interface Contents {
    void writeTo(OutputStream out) throws IOException;
  }

  /** Writes a file atomically: it appears complete or not at all. */
  public static void writeAtomically(Path file, Contents contents) {
    Path temp = tempSiblingOf(file);
    try {
      try {
        write(temp, contents);
        Files.move(temp, file, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(temp);
      }
    } catch (IOException e) {
      throw cannot("write", file, e);
    }
  }

  /**
   * Like {@link #writeAtomically}, for a file that belongs to the user. The file keeps its
   * permissions, and a symbolic link stays a link.
   */
  public static void rewriteUserFile(Path file, byte[] contents) {
    try {
      if (Files.notExists(file)) {
        Files.createDirectories(file.toAbsolutePath().getParent());
        writeAtomically(file, out -> out.write(contents));
        return;
      }
      Path real = file.toRealPath();
      if (!Files.isWritable(real)) {
        throw new AccessDeniedException(real.toString());
      }
      Path temp = tempSiblingOf(real);
      try {
        Files.copy(real, temp, StandardCopyOption.COPY_ATTRIBUTES);
        Files.write(temp, contents);
        Files.move(temp, real, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(temp);
      }
    } catch (IOException e) {
      throw cannot("write", file, e);
    }
  }

  /**
   * Like {@link #writeAtomically}, but returns false if the file exists. Of several concurrent
   * writers, only one succeeds.
   */
  public static boolean createIfAbsent(Path file, Contents contents) {
    Path temp = tempSiblingOf(file);
    try {
      try {
        write(temp, contents);
        linkOrCopy(temp, file);
      } finally {
        Files.deleteIfExists(temp);
      }
      return true;
    } catch (FileAlreadyExistsException alreadyExists) {
      return false;
    } catch (IOException e) {
      throw cannot("write", file, e);
    }
  }

  /** Like {@link #createIfAbsent}, for a file that only its owner may read. */
  public static void createPrivateIfAbsent(Path file, byte[] contents) throws IOException {
    Path temp = Files.createTempFile(file.getParent(), TEMP_PREFIX, "");
    try {
      linkOrCopy(Files.write(temp, contents), file);
    } catch (FileAlreadyExistsException alreadyExists) {
      // Another process created the file first, and its contents serve equally well.
    } finally {
      Files.deleteIfExists(temp);
    }
  }

  public static void linkOrCopy(Path existing, Path link) throws IOException {
    try {
      Files.createLink(link, existing);
    } catch (FileAlreadyExistsException e) {
      throw e;
    } catch (FileSystemException | UnsupportedOperationException noHardLinks) {
      Files.copy(existing, link);
    }
  }

  public static Path tempSiblingOf(Path file) {
    return file.resolveSibling(
        TEMP_PREFIX + Long.toHexString(ThreadLocalRandom.current().nextLong()));
  }

  /** Whether a path is one that {@link #tempSiblingOf} returns. */
  public static boolean isTempFile(Path file) {
    return name(file).startsWith(TEMP_PREFIX);
  }

  private static void write(Path file, Contents contents) throws IOException {
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
      contents.writeTo(out);
    }
  }

  /**
   * Lists a folder sorted by name, without Flow's temporary files. A missing folder counts as
   * empty.
   */
  public static List<Path> list(Path folder) {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.filter(entry -> !isTempFile(entry)).sorted().toList();
    } catch (NoSuchFileException | NotDirectoryException e) {
      return List.of();
    } catch (IOException e) {
      throw cannot("read", folder, e);
    }
  }

  public static void delete(Path file) {
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      throw cannot("delete", file, e);
    }
  }

  /** Deletes a folder that holds nothing but what Flow wrote. */
  public static void deleteTree(Path path) {
    if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
      Stream.ofNullable(path.toFile().listFiles())
          .flatMap(Stream::of)
          .forEach(entry -> deleteTree(entry.toPath()));
    }
    delete(path);
  }

  /**
   * Like {@link #deleteTree}, but ignores failure, such as when another host still has a file open.
   * For a folder that does no harm if it stays.
   */
  public static void deleteTreeQuietly(Path path) {
    try {
      deleteTree(path);
    } catch (FlowException inUse) {
      // The folder is deleted later, with the rest of the run's state.
    }
  }

  /** The number that a script has written to a file; empty if it has not yet. */
  public static Optional<Integer> readNumber(Path file) {
    return Optional.of(tail(file, 16))
        .filter(text -> text.matches("\\d{1,9}"))
        .map(Integer::valueOf);
  }

  /** Returns those of a folder and its ancestors that do not exist, innermost first. */
  public static List<Path> missingFolders(Path folder) {
    return Stream.iterate(folder, each -> each != null && Files.notExists(each), Path::getParent)
        .toList();
  }

  public static void createFolders(Path folder) {
    try {
      Files.createDirectories(folder);
    } catch (IOException e) {
      throw cannot("write", folder, e);
    }
  }

  /** The end of a text file; empty if it cannot be read. */
  public static String tail(Path file, int bytes) {
    try (RandomAccessFile in = new RandomAccessFile(file.toFile(), "r")) {
      byte[] end = new byte[(int) Math.min(bytes, in.length())];
      in.seek(in.length() - end.length);
      in.readFully(end);
      return new String(end, UTF_8).strip();
    } catch (IOException e) {
      return "";
    }
  }

  /** Resolves the symbolic links in the part of a path that exists. */
  public static Path realPath(Path path) {
    try {
      return path.toRealPath();
    } catch (IOException notThere) {
      Path parent = path.getParent();
      return parent == null ? path : realPath(parent).resolve(name(path));
    }
  }

  /** Whether two paths are the same file; false if either is missing. */
  public static boolean isSameFile(Path one, Path other) {
    try {
      return Files.isSameFile(one, other);
    } catch (IOException oneIsMissing) {
      return false;
    }
  }

  public static String name(Path path) {
    return String.valueOf(path.getFileName());
  }

  public static FlowException cannot(String verb, Path path, IOException e) {
    return new FlowException("cannot %s %s: %s.".formatted(verb, path, reason(e)), e);
  }

  /** What went wrong, without the class names and paths that Java's messages consist of. */
  public static String reason(IOException e) {
    if (e instanceof AccessDeniedException) {
      return "permission denied";
    } else if (e instanceof NoSuchFileException) {
      return "no such file or folder";
    } else if (e instanceof FileAlreadyExistsException exists) {
      return "the file " + exists.getFile() + " is in the way";
    } else if (e instanceof FileSystemException failure && failure.getReason() != null) {
      return failure.getReason();
    }
    return String.valueOf(e.getMessage());
  }
}
