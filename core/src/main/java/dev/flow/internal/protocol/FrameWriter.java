package dev.flow.internal.protocol;

import dev.flow.internal.value.FieldWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * Buffers frames: records prefixed with a length and a checksum, so that a reader can detect
 * truncation and corruption. Worker pipes, batch files and result files all consist of frames.
 */
public final class FrameWriter {
  static final int NEWEST_FORMAT = 2;
  static final int HEADER_BYTES = 2 * Integer.BYTES;
  private static final byte[] BLANK_HEADER = new byte[HEADER_BYTES];

  private final FieldWriter fields = new FieldWriter();
  private final CRC32C checksum = new CRC32C();
  private int start;

  /** Starts a frame. Write its fields to the returned writer, and then call {@link #end}. */
  FieldWriter begin(char kind) {
    return begin(kind, 1);
  }

  /**
   * Starts a frame in the given format. Use the oldest format that can hold the frame, so that
   * older workers can still read their input.
   */
  FieldWriter begin(char kind, int format) {
    start = fields.size();
    return fields.raw(BLANK_HEADER).number(format).number(kind);
  }

  void end() {
    int length = fields.size() - start - HEADER_BYTES;
    checksum.reset();
    checksum.update(fields.buffer(), start + HEADER_BYTES, length);
    ByteBuffer.wrap(fields.buffer())
        .putInt(start, length)
        .putInt(start + Integer.BYTES, (int) checksum.getValue());
  }

  public int size() {
    return fields.size();
  }

  public void copyTo(OutputStream out) throws IOException {
    out.write(fields.buffer(), 0, fields.size());
  }

  void moveTo(OutputStream out) throws IOException {
    copyTo(out);
    clear();
  }

  public void clear() {
    fields.clear();
  }
}
