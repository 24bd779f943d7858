package dev.flow.internal.protocol;

import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.value.FieldReader;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.zip.CRC32C;

/**
 * Reads the frames that a {@link FrameWriter} wrote, up to the end of the input or the first
 * truncated or corrupt frame.
 */
final class FrameReader {
  private static final int BUFFER_BYTES = 64 << 10;

  private final InputStream in;
  private final CRC32C checksum = new CRC32C();
  private byte[] buffer = new byte[BUFFER_BYTES];
  private int position;
  private int limit;
  private long bytesConsumed;

  /** A complete frame. Its fields are valid only until the next frame is read. */
  record Frame(char kind, FieldReader fields) {}

  FrameReader(InputStream in) {
    this.in = in;
  }

  Optional<Frame> next() throws IOException {
    if (!fill(FrameWriter.HEADER_BYTES)) {
      return Optional.empty();
    }
    int length = intAt(position);
    int size = FrameWriter.HEADER_BYTES + length;
    if (length < 2 || size < 0 || !fill(size)) {
      return Optional.empty();
    }
    int body = position + FrameWriter.HEADER_BYTES;
    checksum.reset();
    checksum.update(buffer, body, length);
    if ((int) checksum.getValue() != intAt(position + Integer.BYTES)) {
      return Optional.empty();
    }
    position += size;
    bytesConsumed += size;
    FieldReader fields = new FieldReader(buffer, body, body + length);
    StoredFormats.requireSupportedFormat(
        "a batch or result file", fields.count(), FrameWriter.NEWEST_FORMAT);
    return Optional.of(new Frame((char) fields.count(), fields));
  }

  /** Whether the next frame is fully buffered, so that {@link #next} would not block. */
  boolean hasBufferedFrame() {
    int body = limit - position - FrameWriter.HEADER_BYTES;
    return body >= 0 && body >= intAt(position);
  }

  /** The total size in bytes of the complete frames read so far. */
  long bytesConsumed() {
    return bytesConsumed;
  }

  private int intAt(int index) {
    return ByteBuffer.wrap(buffer).getInt(index);
  }

  /**
   * Buffers at least {@code wanted} bytes, or returns false at the end of the input. The buffer
   * grows only as bytes arrive, so a corrupt length cannot exhaust the heap.
   */
  private boolean fill(int wanted) throws IOException {
    if (limit - position >= wanted) {
      return true;
    }
    moveToFront(Math.max(BUFFER_BYTES, limit - position));
    while (limit < wanted) {
      if (limit == buffer.length) {
        moveToFront((int) Math.min(wanted, 4L * limit));
      }
      int read = in.read(buffer, limit, Math.min(BUFFER_BYTES, buffer.length - limit));
      if (read < 0) {
        return false;
      }
      limit += read;
    }
    return true;
  }

  private void moveToFront(int capacity) {
    byte[] target = capacity == buffer.length ? buffer : new byte[capacity];
    System.arraycopy(buffer, position, target, 0, limit - position);
    buffer = target;
    limit -= position;
    position = 0;
  }
}
