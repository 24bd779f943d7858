package dev.flow.internal.store.code;

import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/**
 * Computes a checksum that distinguishes a jar from its rebuilt or upgraded versions. Two different
 * CRCs and the length are enough for that, and unlike SHA-256 they are fast in a JVM that has only
 * just started.
 */
final class JarChecksum {
  private JarChecksum() {}

  static Digest of(Path file) throws IOException {
    CRC32 crc32 = new CRC32();
    CRC32C crc32c = new CRC32C();
    long length = 0;
    try (FileChannel in = FileChannel.open(file)) {
      ByteBuffer buffer = ByteBuffer.allocateDirect((int) Math.min(in.size() + 1, 256 << 10));
      while (in.read(buffer.clear()) >= 0) {
        length += buffer.position();
        crc32.update(buffer.flip());
        crc32c.update(buffer.rewind());
      }
    }
    return new Digest(crc32.getValue() << Integer.SIZE | crc32c.getValue(), length);
  }
}
