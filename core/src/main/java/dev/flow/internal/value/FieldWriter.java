package dev.flow.internal.value;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;

/**
 * Writes binary fields to a growing buffer, for a {@link FieldReader} to read in the same order.
 */
public final class FieldWriter {
  private static final int INITIAL_BYTES = 256;
  private static final int MAX_RETAINED_BYTES = 1 << 20;
  private static final int MAX_VARINT_BYTES = 10;

  private byte[] buffer = new byte[INITIAL_BYTES];
  private int size;

  /** Writes a varint, with seven bits per byte, so that small numbers take little space. */
  public FieldWriter number(long number) {
    ensureCapacity(MAX_VARINT_BYTES);
    long rest = number;
    while ((rest & ~0x7fL) != 0) {
      buffer[size++] = (byte) (rest | 0x80);
      rest >>>= 7;
    }
    buffer[size++] = (byte) rest;
    return this;
  }

  public FieldWriter flag(boolean flag) {
    return number(flag ? 1 : 0);
  }

  /**
   * Writes a double with its bytes reversed. Its low bits are often zero, so the varint is short.
   */
  public FieldWriter doubleValue(double number) {
    return number(Long.reverseBytes(Double.doubleToLongBits(number)));
  }

  public FieldWriter textMap(Map<String, String> texts) {
    return list(texts.entrySet(), (out, entry) -> out.text(entry.getKey()).text(entry.getValue()));
  }

  public FieldWriter instant(Instant instant) {
    return number(instant.toEpochMilli());
  }

  public FieldWriter duration(Duration duration) {
    return number(duration.toMillis());
  }

  /** Writes the ordinal, so a stored enum may only gain constants at its end. */
  @SuppressWarnings("EnumOrdinal")
  public FieldWriter enumConstant(Enum<?> constant) {
    return number(constant.ordinal());
  }

  public <T> FieldWriter list(Collection<T> elements, BiConsumer<FieldWriter, T> write) {
    number(elements.size());
    elements.forEach(element -> write.accept(this, element));
    return this;
  }

  public FieldWriter text(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return number(bytes.length).raw(bytes);
  }

  public FieldWriter digest(Digest digest) {
    return raw(digest.toBytes());
  }

  public FieldWriter value(Value value) {
    return number(value.size()).raw(value.bytes());
  }

  public FieldWriter values(List<Value> values) {
    number(values.size());
    for (int i = 0; i < values.size(); i++) {
      value(values.get(i));
    }
    return this;
  }

  public <T> FieldWriter optional(Optional<T> field, BiConsumer<FieldWriter, T> write) {
    flag(field.isPresent());
    if (field.isPresent()) {
      write.accept(this, field.get());
    }
    return this;
  }

  /** Writes bytes without a length prefix, so the reader must know the length. */
  public FieldWriter raw(byte[] bytes) {
    ensureCapacity(bytes.length);
    System.arraycopy(bytes, 0, buffer, size, bytes.length);
    size += bytes.length;
    return this;
  }

  public int size() {
    return size;
  }

  /** The internal buffer, valid up to {@link #size()} until the next field is written. */
  public byte[] buffer() {
    return buffer;
  }

  public byte[] toBytes() {
    return Arrays.copyOf(buffer, size);
  }

  public void clear() {
    size = 0;
    if (buffer.length > MAX_RETAINED_BYTES) {
      buffer = new byte[INITIAL_BYTES];
    }
  }

  private void ensureCapacity(int more) {
    if (size + more > buffer.length) {
      // The slack keeps the fields that follow a huge value from doubling the buffer.
      buffer = Arrays.copyOf(buffer, Math.max(size + more + INITIAL_BYTES, size + size / 2));
    }
  }
}
