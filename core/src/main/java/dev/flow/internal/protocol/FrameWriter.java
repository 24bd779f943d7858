package dev.flow.internal.protocol;

import dev.flow.internal.value.FieldWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * Gathers frames: records with a length and a checksum in front, so that one that was cut short or
 * garbled is told from a whole one. Pipes, parcels and result files all consist of them.
 */
public final class FrameWriter {
  static final int NEWEST_FORMAT = 2;
  static final int HEADER_BYTES = 2 * Integer.BYTES;
  private static final byte[] BLANK_HEADER = new byte[HEADER_BYTES];

  private final FieldWriter fields = new FieldWriter();
  private final CRC32C checksum = new CRC32C();
  private int start;

  /** Starts a frame, whose fields go to the writer that is returned until {@link #end}. */
  FieldWriter begin(char kind) {
    return begin(kind, 1);
  }

  /** Each frame has the oldest format that can hold it, so that older workers read their orders. */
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
