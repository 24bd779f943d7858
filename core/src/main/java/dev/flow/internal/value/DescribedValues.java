package dev.flow.internal.value;

import com.fasterxml.jackson.annotation.JsonAutoDetect;
import com.fasterxml.jackson.annotation.PropertyAccessor;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.KeyDeserializer;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.deser.DeserializationProblemHandler;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.util.TokenBuffer;
import com.fasterxml.jackson.datatype.jdk8.Jdk8Module;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import dev.flow.spi.ValueType;
import java.io.File;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.lang.reflect.ParameterizedType;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/** Classes that Jackson annotations describe. Only they pay for starting Jackson's mapper. */
final class DescribedValues {
  private static final String PATH_KEY = "\0path:";
  // By the modules that a workflow registers. Its classes may go when it does.
  private static final Map<Object, SoftReference<ObjectMapper>> MAPPERS = new WeakHashMap<>();

  private DescribedValues() {}

  private static synchronized ObjectMapper mapperOf(ValueType.Described<?> type) {
    SoftReference<ObjectMapper> kept = MAPPERS.get(type.modules());
    ObjectMapper mapper = kept == null ? null : kept.get();
    if (mapper == null) {
      mapper = newMapper(type);
      MAPPERS.put(type.modules(), new SoftReference<>(mapper));
    }
    return mapper;
  }

  private static ObjectMapper newMapper(ValueType.Described<?> type) {
    return JsonMapper.builder(Json.factory(Integer.MAX_VALUE))
        .addModules(new Jdk8Module(), new JavaTimeModule())
        .addModules(type.modules().get())
        .addModule(overrides())
        .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
        .disable(SerializationFeature.WRITE_DURATIONS_AS_TIMESTAMPS)
        .disable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
        .enable(SerializationFeature.WRITE_DATES_WITH_ZONE_ID)
        .disable(DeserializationFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
        // A getter with nothing behind it is written, and has nowhere to be read into.
        .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
        // Fields without getters too, or a value would not come back exactly.
        .visibility(PropertyAccessor.FIELD, JsonAutoDetect.Visibility.ANY)
        .build();
  }

  /** The stored form of what ordinary JSON stands for. */
  static Value ofPlain(ValueType.Described<?> type, Value json) {
    try {
      Object value =
          mapperOf(type)
              .readerFor(javaType(type))
              .with(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
              .withHandler(new SkippingGetters(mapperOf(type)))
              .readValue(json.bytes());
      return value == null ? Value.NULL : Json.write(out -> write(type, value, out));
    } catch (IOException e) {
      throw new IllegalArgumentException(
          e instanceof JsonProcessingException wrong ? wrong.getOriginalMessage() : e.getMessage(),
          e);
    }
  }

  static void write(ValueType.Described<?> type, Object value, JsonGenerator out)
      throws IOException {
    try (TokenBuffer tokens = new SetMarkingBuffer(mapperOf(type))) {
      mapperOf(type).writerFor(javaType(type)).writeValue(tokens, value);
      try (JsonParser in = tokens.asParser()) {
        in.nextToken();
        copyTagged(in, out);
      }
      requireReadable(type, value, tokens);
    }
  }

  /** Fails the task that made the value, rather than every task that is given it. */
  private static void requireReadable(ValueType.Described<?> type, Object value, TokenBuffer tokens)
      throws IOException {
    Value stored =
        Json.write(
            out -> {
              try (JsonParser in = tokens.asParser()) {
                in.nextToken();
                copyTagged(in, out);
              }
            });
    Object again = mapperOf(type).readValue(Forms.plain(stored).bytes(), javaType(type));
    if (again == null || again.getClass() != value.getClass()) {
      throw new IOException(
          "a %s would not come back as one. Declare that class, or put @JsonTypeInfo on its supertype."
              .formatted(value.getClass().getName()));
    }
  }

  static @Nullable Object read(ValueType.Described<?> type, JsonParser in) throws IOException {
    Value stored =
        Json.write(
            out -> {
              int depth = 0;
              do {
                JsonToken token = depth == 0 ? in.currentToken() : in.nextToken();
                copyToken(in, out);
                depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
              } while (depth > 0);
            });
    return mapperOf(type).readValue(Forms.plain(stored).bytes(), javaType(type));
  }

  // Through a double, a number would lose digits and the sign of zero.
  private static void copyToken(JsonParser in, JsonGenerator out) throws IOException {
    if (in.currentToken().isNumeric()) {
      out.writeNumber(in.getText());
    } else {
      out.copyCurrentEvent(in);
    }
  }

  private static JavaType javaType(ValueType.Described<?> type) {
    ParameterizedType captured = (ParameterizedType) type.getClass().getGenericSuperclass();
    return mapperOf(type).constructType(captured.getActualTypeArguments()[0]);
  }

  /** Objects become maps, so that the order of their members does not count in a key. */
  private static void copyTagged(JsonParser in, JsonGenerator out) throws IOException {
    switch (in.currentToken()) {
      case START_OBJECT -> {
        Tag.MAP.open(out);
        while (in.nextToken() != JsonToken.END_OBJECT) {
          out.writeStartArray();
          copyKey(in.currentName(), out);
          in.nextToken();
          copyTagged(in, out);
          out.writeEndArray();
        }
        Tag.close(out);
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
    if (name.startsWith(PATH_KEY)) {
      ValueWriter.writePath(name.substring(PATH_KEY.length()), out);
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
    } else if (embedded == Tag.SET) {
      in.nextToken();
      Tag.SET.open(out);
      copyElements(in, out);
      Tag.close(out);
    } else {
      throw new IOException("raw JSON cannot be stored in a value: " + embedded);
    }
  }

  private static SimpleModule overrides() {
    return new SimpleModule()
        .addAbstractTypeMapping(Set.class, LinkedHashSet.class)
        .addSerializer(
            File.class,
            new JsonSerializer<File>() {
              @Override
              public void serialize(File file, JsonGenerator out, SerializerProvider provider)
                  throws IOException {
                throw new IOException("Flow cannot see the content of a File. Declare it as Path.");
              }
            })
        .addSerializer(
            Path.class,
            new JsonSerializer<Path>() {
              @Override
              public void serialize(Path path, JsonGenerator out, SerializerProvider provider)
                  throws IOException {
                out.writeEmbeddedObject(path);
              }
            })
        .addKeySerializer(
            Path.class,
            new JsonSerializer<Path>() {
              @Override
              public void serialize(Path path, JsonGenerator out, SerializerProvider provider)
                  throws IOException {
                out.writeFieldName(PATH_KEY + path);
              }
            })
        .addDeserializer(
            Path.class,
            new JsonDeserializer<Path>() {
              @Override
              public Path deserialize(JsonParser in, DeserializationContext context)
                  throws IOException {
                return Path.of(in.getText());
              }
            })
        .addKeyDeserializer(
            Path.class,
            new KeyDeserializer() {
              @Override
              public Path deserializeKey(String key, DeserializationContext context) {
                return Path.of(key);
              }
            });
  }

  /**
   * Lets a name pass that the class writes but cannot read, so that only a mistyped one is unknown.
   */
  private static final class SkippingGetters extends DeserializationProblemHandler {
    private final ObjectMapper mapper;

    SkippingGetters(ObjectMapper mapper) {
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
        writeEmbeddedObject(Tag.SET);
      }
      super.writeStartArray(source, size);
    }
  }
}
