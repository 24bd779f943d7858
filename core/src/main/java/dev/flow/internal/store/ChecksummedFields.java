package dev.flow.internal.store;

import dev.flow.internal.value.BigEndian;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Function;
import java.util.zip.CRC32;

/**
 * Appends a checksum to packed fields and verifies it, since SQLite does not detect a changed byte
 * in a row.
 *
 * <p>The layout is the fields, a CRC-32 and the marker byte 0xff. Flow's first release wrote only
 * the fields, and ignores what follows them. Its records never end with the marker, which is
 * neither valid UTF-8 nor the last byte of a number.
 */
public final class ChecksummedFields {
  private static final byte MARKER = (byte) 0xff;
  private static final int TRAILER_BYTES = Integer.BYTES + 1;

  private ChecksummedFields() {}

  /**
   * Returns the fields followed by their checksum.
   *
   * @param columns other columns of the same row, which the checksum also covers
   */
  public static byte[] bytesOf(FieldWriter fields, byte[]... columns) {
    byte[] bytes = Arrays.copyOf(fields.buffer(), fields.size() + TRAILER_BYTES);
    BigEndian.putInt(bytes, fields.size(), checksum(bytes, fields.size(), columns));
    bytes[bytes.length - 1] = MARKER;
    return bytes;
  }

  public static boolean hasChecksum(byte[] bytes) {
    return bytes.length >= TRAILER_BYTES && bytes[bytes.length - 1] == MARKER;
  }

  /**
   * Decodes a record, or returns empty if it is damaged.
   *
   * @param decoder must consume every field, so that a damaged marker is detected as leftover bytes
   */
  public static <T> Optional<T> read(
      byte[] bytes, Function<FieldReader, T> decoder, byte[]... columns) {
    int end = bytes.length;
    if (hasChecksum(bytes)) {
      end -= TRAILER_BYTES;
      boolean isIntact = BigEndian.getInt(bytes, end) == checksum(bytes, end, columns);
      return isIntact
          ? Optional.of(decoder.apply(new FieldReader(bytes, 0, end)))
          : Optional.empty();
    }
    try {
      FieldReader in = new FieldReader(bytes, 0);
      return Optional.of(decoder.apply(in)).filter(any -> !in.hasMore());
    } catch (IndexOutOfBoundsException | IllegalArgumentException | ClassCastException malformed) {
      return Optional.empty();
    }
  }

  private static int checksum(byte[] fields, int length, byte[][] columns) {
    // Not CRC32C, which is fast only with the optimizing compiler.
    CRC32 checksum = new CRC32();
    checksum.update(fields, 0, length);
    for (byte[] column : columns) {
      checksum.update(column);
    }
    return (int) checksum.getValue();
  }
}
