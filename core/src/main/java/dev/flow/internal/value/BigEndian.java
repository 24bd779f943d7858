package dev.flow.internal.value;

/**
 * Reads and writes big-endian numbers in byte arrays. This happens several times for each call, and
 * without the optimizing JIT compiler a {@link java.nio.ByteBuffer} costs far more than the shifts
 * do.
 */
public final class BigEndian {
  private BigEndian() {}

  static long getLong(byte[] bytes, int offset) {
    return ((long) getInt(bytes, offset) << 32)
        | (getInt(bytes, offset + Integer.BYTES) & 0xffff_ffffL);
  }

  public static int getInt(byte[] bytes, int offset) {
    return (bytes[offset] << 24)
        | ((bytes[offset + 1] & 0xff) << 16)
        | ((bytes[offset + 2] & 0xff) << 8)
        | (bytes[offset + 3] & 0xff);
  }

  public static void putLong(byte[] bytes, int offset, long number) {
    putInt(bytes, offset, (int) (number >> 32));
    putInt(bytes, offset + Integer.BYTES, (int) number);
  }

  public static void putInt(byte[] bytes, int offset, int number) {
    bytes[offset] = (byte) (number >> 24);
    bytes[offset + 1] = (byte) (number >> 16);
    bytes[offset + 2] = (byte) (number >> 8);
    bytes[offset + 3] = (byte) number;
  }
}
