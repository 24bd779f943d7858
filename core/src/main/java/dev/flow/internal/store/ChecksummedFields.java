package dev.flow.internal.store;

import dev.flow.internal.value.BigEndian;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Function;
import java.util.zip.CRC32;

/**
 * Packed fields with a checksum behind them, since SQLite does not notice a changed byte in a row.
 * The first release wrote the fields alone, and ignores what follows them. Its records never end
 * with the marker, which is neither UTF-8 nor the last byte of a number.
 */
public final class ChecksummedFields {
  private static final byte MARKER = (byte) 0xff;
  private static final int TRAILER_BYTES = Integer.BYTES + 1;

  private ChecksummedFields() {}

  /** Takes the other columns of the row, which the checksum covers too. */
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
   * Empty if the record is damaged.
   *
   * @param reading has to take every field, so that a damaged marker shows as bytes left over
   */
  public static <T> Optional<T> read(
      byte[] bytes, Function<FieldReader, T> reading, byte[]... columns) {
    int end = bytes.length;
    if (hasChecksum(bytes)) {
      end -= TRAILER_BYTES;
      boolean isIntact = BigEndian.getInt(bytes, end) == checksum(bytes, end, columns);
      return isIntact
          ? Optional.of(reading.apply(new FieldReader(bytes, 0, end)))
          : Optional.empty();
    }
    try {
      FieldReader in = new FieldReader(bytes, 0);
      return Optional.of(reading.apply(in)).filter(any -> !in.hasMore());
    } catch (IndexOutOfBoundsException | IllegalArgumentException | ClassCastException garbled) {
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
