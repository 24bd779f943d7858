package dev.flow.internal.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.flow.FlowException;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.value.Value;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/**
 * Records with a length and a checksum in front, so that one that was cut short or garbled is told
 * from a whole one. Pipes, batch files and result files all consist of them.
 */
final class Frames {
  static final int HEADER_BYTES = 2 * Integer.BYTES;

  private static final byte FORMAT = 1;

  private Frames() {}

  /** Builds one frame, which starts with its format and its kind. */
  static final class Writer {
    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream(256);

    Writer(char kind) {
      bytes.writeBytes(new byte[HEADER_BYTES]);
      bytes.write(FORMAT);
      bytes.write(kind);
    }

    Writer number(long number) {
      bytes.writeBytes(ByteBuffer.allocate(Long.BYTES).putLong(number).array());
      return this;
    }

    Writer bytes(byte[] field) {
      bytes.writeBytes(ByteBuffer.allocate(Integer.BYTES).putInt(field.length).array());
      bytes.writeBytes(field);
      return this;
    }

    Writer text(String text) {
      return bytes(text.getBytes(UTF_8));
    }

    Writer value(Value value) {
      return bytes(value.bytes());
    }

    Writer values(List<Value> values) {
      number(values.size());
      values.forEach(this::value);
      return this;
    }

    Writer id(AttemptId id) {
      return text(id.task()).number(id.index()).number(id.number());
    }

    <T> Writer optional(Optional<T> field, Consumer<T> write) {
      bytes.write(field.isPresent() ? 1 : 0);
      field.ifPresent(write);
      return this;
    }

    byte[] finish() {
      byte[] frame = bytes.toByteArray();
      int length = frame.length - HEADER_BYTES;
      ByteBuffer.wrap(frame).putInt(length).putInt(checksum(frame, HEADER_BYTES));
      return frame;
    }
  }

  /** Takes one frame apart. */
  static final class Reader {
    private final ByteBuffer body;
    private final char kind;

    private Reader(byte[] bytes) {
      body = ByteBuffer.wrap(bytes);
      int format = body.get();
      if (format > FORMAT) {
        throw new FlowException(
            "a batch or result file has format %d, and this Flow reads up to %d. Upgrade Flow."
                .formatted(format, FORMAT));
      }
      kind = (char) body.get();
    }

    char kind() {
      return kind;
    }

    /** The bytes that the frame took up. */
    int size() {
      return HEADER_BYTES + body.capacity();
    }

    long number() {
      return body.getLong();
    }

    byte[] bytes() {
      byte[] field = new byte[body.getInt()];
      body.get(field);
      return field;
    }

    String text() {
      return new String(bytes(), UTF_8);
    }

    Value value() {
      return Value.ofBytes(bytes());
    }

    List<Value> values() {
      return Stream.generate(this::value).limit(number()).toList();
    }

    AttemptId id() {
      return new AttemptId(text(), (int) number(), (int) number());
    }

    <T> Optional<T> optional(Supplier<T> read) {
      return body.get() == 0 ? Optional.empty() : Optional.of(read.get());
    }
  }

  /** The next frame; empty at the end of the input, or where it is torn. */
  static Optional<Reader> read(InputStream in) throws IOException {
    ByteBuffer header = ByteBuffer.wrap(in.readNBytes(HEADER_BYTES));
    int length = header.remaining() < HEADER_BYTES ? 0 : header.getInt();
    if (length < 2) {
      return Optional.empty();
    }
    // This allocates as it reads, so a garbled length cannot exhaust the heap.
    byte[] body = in.readNBytes(length);
    return body.length == length && checksum(body, 0) == header.getInt()
        ? Optional.of(new Reader(body))
        : Optional.empty();
  }

  private static int checksum(byte[] bytes, int from) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, from, bytes.length - from);
    return (int) crc.getValue();
  }
}
