package dev.flow.internal.value;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Reads and writes JSON with Jackson's streaming API, which starts much faster than its mapper. */
final class JsonStreams {
  // Limits apply when a result is written. Whatever was written must be readable.
  static final JsonFactory FACTORY = factory(Integer.MAX_VALUE);

  private JsonStreams() {}

  @FunctionalInterface
  interface WriteAction {
    void to(JsonGenerator out) throws IOException;
  }

  @FunctionalInterface
  interface ReadAction<T> {
    T from(JsonParser in) throws IOException;
  }

  static JsonFactory factory(int writeDepth) {
    return new JsonFactoryBuilder()
        .streamReadConstraints(
            StreamReadConstraints.builder()
                .maxNestingDepth(Integer.MAX_VALUE)
                .maxNumberLength(Integer.MAX_VALUE)
                .maxStringLength(Integer.MAX_VALUE)
                .maxNameLength(Integer.MAX_VALUE)
                .build())
        .streamWriteConstraints(
            StreamWriteConstraints.builder().maxNestingDepth(writeDepth).build())
        .build();
  }

  static Value write(WriteAction action) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (JsonGenerator out = FACTORY.createGenerator(bytes)) {
      action.to(out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return Value.ofBytes(bytes.toByteArray());
  }

  /** Calls the function with a parser positioned at the value's first token. */
  static <T> T read(Value value, ReadAction<T> action) {
    try (JsonParser in = FACTORY.createParser(value.bytes())) {
      in.nextToken();
      return action.from(in);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
