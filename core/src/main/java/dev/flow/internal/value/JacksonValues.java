package dev.flow.internal.value;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.deser.DeserializationProblemHandler;
import com.fasterxml.jackson.databind.util.TokenBuffer;
import dev.flow.spi.ValueType;
import java.io.IOException;
import java.lang.reflect.ParameterizedType;
import java.nio.file.Path;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes values of classes with Jackson annotations. Only these classes pay the startup
 * cost of Jackson's mapper.
 */
final class JacksonValues {

  private JacksonValues() {}

  /** Converts ordinary JSON to the stored form. */
  static Value ofPlain(ValueType.Described<?> type, Value json) {
    try {
      Object value =
          JacksonMappers.of(type)
              .readerFor(javaType(type))
              .with(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
              .withHandler(new ReadOnlyPropertySkipper(JacksonMappers.of(type)))
              .readValue(json.bytes());
      return value == null ? Value.NULL : JsonStreams.write(out -> write(type, value, out));
    } catch (IOException e) {
      throw new IllegalArgumentException(
          e instanceof JsonProcessingException jsonError
              ? jsonError.getOriginalMessage()
              : e.getMessage(),
          e);
    }
  }

  static void write(ValueType.Described<?> type, Object value, JsonGenerator out)
      throws IOException {
    try (TokenBuffer tokens = new SetMarkingBuffer(JacksonMappers.of(type))) {
      JacksonMappers.of(type).writerFor(javaType(type)).writeValue(tokens, value);
      try (JsonParser in = tokens.asParser()) {
        in.nextToken();
        copyTagged(in, out);
      }
      requireReadable(type, value, tokens);
    }
  }

  /**
   * Checks that the value can be read back, so that its producer fails instead of every consumer.
   */
  private static void requireReadable(ValueType.Described<?> type, Object value, TokenBuffer tokens)
      throws IOException {
    Value stored =
        JsonStreams.write(
            out -> {
              try (JsonParser in = tokens.asParser()) {
                in.nextToken();
                copyTagged(in, out);
              }
            });
    Object roundTripped =
        JacksonMappers.of(type).readValue(ValueTransforms.plain(stored).bytes(), javaType(type));
    if (roundTripped == null || roundTripped.getClass() != value.getClass()) {
      throw new IOException(
          "a %s would not come back as one. Declare that class, or put @JsonTypeInfo on its supertype."
              .formatted(value.getClass().getName()));
    }
  }

  static @Nullable Object read(ValueType.Described<?> type, JsonParser in) throws IOException {
    Value stored =
        JsonStreams.write(
            out -> {
              int depth = 0;
              do {
                JsonToken token = depth == 0 ? in.currentToken() : in.nextToken();
                copyToken(in, out);
                depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
              } while (depth > 0);
            });
    return JacksonMappers.of(type).readValue(ValueTransforms.plain(stored).bytes(), javaType(type));
  }

  // Copy a number as text: conversion to a double would lose digits and the sign of zero.
  private static void copyToken(JsonParser in, JsonGenerator out) throws IOException {
    if (in.currentToken().isNumeric()) {
      out.writeNumber(in.getText());
    } else {
      out.copyCurrentEvent(in);
    }
  }

  private static JavaType javaType(ValueType.Described<?> type) {
    ParameterizedType captured = (ParameterizedType) type.getClass().getGenericSuperclass();
    return JacksonMappers.of(type).constructType(captured.getActualTypeArguments()[0]);
  }

  /**
   * Copies JSON, turning objects into tagged maps so that member order does not affect cache keys.
   */
  private static void copyTagged(JsonParser in, JsonGenerator out) throws IOException {
    switch (in.currentToken()) {
      case START_OBJECT -> {
        JsonTag.MAP.open(out);
        while (in.nextToken() != JsonToken.END_OBJECT) {
          out.writeStartArray();
          copyKey(in.currentName(), out);
          in.nextToken();
          copyTagged(in, out);
          out.writeEndArray();
        }
        JsonTag.close(out);
      }
      case START_ARRAY -> {
        out.writeStartArray();
        copyElements(in, out);
        out.writeEndArray();
      }
      case VALUE_EMBEDDED_OBJECT -> copyEmbedded(in, out);
      default -> out.copyCurrentEventExact(in);
    }
  }

  private static void copyKey(String name, JsonGenerator out) throws IOException {
    if (name.startsWith(JacksonMappers.PATH_KEY_PREFIX)) {
      ValueWriter.writePath(name.substring(JacksonMappers.PATH_KEY_PREFIX.length()), out);
    } else {
      out.writeString(name);
    }
  }

  private static void copyElements(JsonParser in, JsonGenerator out) throws IOException {
    while (in.nextToken() != JsonToken.END_ARRAY) {
      copyTagged(in, out);
    }
  }

  private static void copyEmbedded(JsonParser in, JsonGenerator out) throws IOException {
    Object embedded = in.getEmbeddedObject();
    if (embedded instanceof Path path) {
      ValueWriter.writePath(path.toString(), out);
    } else if (embedded instanceof byte[] bytes) {
      out.writeBinary(bytes);
    } else if (embedded == JsonTag.SET) {
      in.nextToken();
      JsonTag.SET.open(out);
      copyElements(in, out);
      JsonTag.close(out);
    } else {
      throw new IOException("raw JSON cannot be stored in a value: " + embedded);
    }
  }

  /**
   * Skips properties that the class serializes but cannot deserialize, so that only misspelled
   * names are reported as unknown.
   */
  private static final class ReadOnlyPropertySkipper extends DeserializationProblemHandler {
    private final ObjectMapper mapper;

    ReadOnlyPropertySkipper(ObjectMapper mapper) {
      this.mapper = mapper;
    }

    @Override
    public boolean handleUnknownProperty(
        DeserializationContext context,
        JsonParser in,
        JsonDeserializer<?> reader,
        Object owner,
        String name)
        throws IOException {
      boolean isWritten =
          mapper
              .getSerializationConfig()
              .introspect(mapper.constructType(reader.handledType()))
              .findProperties()
              .stream()
              .anyMatch(property -> property.getName().equals(name));
      if (isWritten) {
        in.skipChildren();
      }
      return isWritten;
    }
  }

  /** Puts a marker before each array that was a set. */
  private static final class SetMarkingBuffer extends TokenBuffer {
    SetMarkingBuffer(ObjectMapper mapper) {
      super(mapper, false);
    }

    @Override
    public void writeStartArray(Object source, int size) throws IOException {
      if (source instanceof Set) {
        writeEmbeddedObject(JsonTag.SET);
      }
      super.writeStartArray(source, size);
    }
  }
}
