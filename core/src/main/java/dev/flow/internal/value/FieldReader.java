package dev.flow.internal.value;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;

/** Reads the binary fields that a {@link FieldWriter} wrote. */
public final class FieldReader {
  // Class.getEnumConstants copies its array on each call.
  private static final ClassValue<Object[]> ENUM_CONSTANTS =
      new ClassValue<>() {
        @Override
        protected Object[] computeValue(Class<?> type) {
          return requireNonNull(type.getEnumConstants());
        }
      };

  private final byte[] bytes;
  private final int end;
  private int position;

  public FieldReader(byte[] bytes, int from) {
    this(bytes, from, bytes.length);
  }

  public FieldReader(byte[] bytes, int from, int end) {
    this.bytes = bytes;
    this.position = from;
    this.end = end;
  }

  /** Whether another field follows, such as one that a later release appended to the record. */
  public boolean hasMore() {
    return position < end;
  }

  public long number() {
    long number = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = bytes[position++];
      number |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return number;
      }
    }
  }

  public int count() {
    return (int) number();
  }

  public boolean flag() {
    return number() != 0;
  }

  public double doubleValue() {
    return Double.longBitsToDouble(Long.reverseBytes(number()));
  }

  public Map<String, String> textMap() {
    Map<String, String> texts = new LinkedHashMap<>();
    for (int left = count(); left > 0; left--) {
      texts.put(text(), text());
    }
    return texts;
  }

  public Instant instant() {
    return Instant.ofEpochMilli(number());
  }

  public Duration duration() {
    return Duration.ofMillis(number());
  }

  public <E extends Enum<E>> E enumConstant(Class<E> type) {
    return type.cast(ENUM_CONSTANTS.get(type)[count()]);
  }

  public String text() {
    int length = count();
    position += length;
    return new String(bytes, position - length, length, UTF_8);
  }

  public Digest digest() {
    return Digest.fromBytes(raw(Digest.BYTES));
  }

  public Value value() {
    return Value.ofBytes(raw(count()));
  }

  public List<Value> values() {
    return list(FieldReader::value);
  }

  /** Reads a count, and then that many elements. */
  public <T> List<T> list(Function<FieldReader, T> read) {
    int count = count();
    // A damaged count must not exhaust the heap.
    List<T> elements = new ArrayList<>(Math.min(count, end - position));
    for (int i = 0; i < count; i++) {
      elements.add(read.apply(this));
    }
    return elements;
  }

  public <T> Optional<T> optional(Function<FieldReader, T> read) {
    return flag() ? Optional.of(read.apply(this)) : Optional.empty();
  }

  private byte[] raw(int length) {
    Objects.checkFromIndexSize(position, length, bytes.length);
    position += length;
    return Arrays.copyOfRange(bytes, position - length, position);
  }
}
