package dev.flow.internal.files.publish;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Set;
import java.util.function.LongConsumer;

/** Copies, compares and hashes whole files. Each of these stops when its thread is interrupted. */
final class FileContents {
  private static final int BUFFER_BYTES = 256 << 10;
  // A sync cannot be interrupted, so no sync gets more than this to write.
  private static final long SYNC_BYTES = 128 << 20;

  private FileContents() {}

  /** Copies a file durably. The copy has its modification time, and its permissions as by cp. */
  static void copy(Path source, Path copy, LongConsumer copiedBytes) throws IOException {
    PosixFileAttributes original = Files.readAttributes(source, PosixFileAttributes.class);
    Set<PosixFilePermission> permissions =
        EnumSet.of(PosixFilePermission.OWNER_READ, PosixFilePermission.OWNER_WRITE);
    permissions.addAll(original.permissions());
    try (FileChannel in = FileChannel.open(source);
        FileChannel out =
            FileChannel.open(
                copy,
                Set.of(CREATE_NEW, WRITE),
                PosixFilePermissions.asFileAttribute(permissions))) {
      ByteBuffer buffer = ByteBuffer.allocate(BUFFER_BYTES);
      long unsynced = 0;
      while (in.read(buffer.clear()) >= 0) {
        buffer.flip();
        while (buffer.hasRemaining()) {
          out.write(buffer);
        }
        copiedBytes.accept(buffer.limit());
        unsynced += buffer.limit();
        if (unsynced >= SYNC_BYTES) {
          out.force(false);
          unsynced = 0;
        }
      }
      out.force(true);
    }
    Files.setLastModifiedTime(copy, original.lastModifiedTime());
  }

  static boolean areEqual(Path one, Path other) throws IOException {
    if (Files.size(one) != Files.size(other)) {
      return false;
    }
    try (InputStream first = Files.newInputStream(one);
        InputStream second = Files.newInputStream(other)) {
      for (byte[] block = nextBlock(first); block.length > 0; block = nextBlock(first)) {
        if (!Arrays.equals(block, nextBlock(second))) {
          return false;
        }
      }
      return true;
    }
  }

  static String digestOf(Path file, boolean isSampled) throws IOException {
    if (isSampled) {
      return Digest.ofSamples(file).toString();
    }
    try (InputStream in = Files.newInputStream(file)) {
      MessageDigest sha = MessageDigest.getInstance("SHA-256");
      for (byte[] block = nextBlock(in); block.length > 0; block = nextBlock(in)) {
        sha.update(block);
      }
      return Digest.fromBytes(sha.digest()).toString();
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JDK has SHA-256", e);
    }
  }

  private static byte[] nextBlock(InputStream in) throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      throw new InterruptedIOException();
    }
    return in.readNBytes(BUFFER_BYTES);
  }
}
