package dev.flow.internal.value;

import com.fasterxml.jackson.annotation.JsonAutoDetect;
import com.fasterxml.jackson.annotation.PropertyAccessor;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.KeyDeserializer;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.datatype.jdk8.Jdk8Module;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import dev.flow.spi.ValueType;
import java.io.File;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.nio.file.Path;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;

/**
 * Creates and caches Jackson mappers, configured so that values round-trip exactly and Flow can
 * find the paths in them.
 */
final class JacksonMappers {
  /** The prefix that marks a JSON member name as a path. */
  static final String PATH_KEY_PREFIX = "\0path:";

  // Keyed by the modules that a workflow registers, and weak so that its classes can be unloaded.
  private static final Map<Object, SoftReference<ObjectMapper>> MAPPERS = new WeakHashMap<>();

  private JacksonMappers() {}

  static synchronized ObjectMapper of(ValueType.Described<?> type) {
    SoftReference<ObjectMapper> cached = MAPPERS.get(type.modules());
    ObjectMapper mapper = cached == null ? null : cached.get();
    if (mapper == null) {
      mapper = newMapper(type);
      MAPPERS.put(type.modules(), new SoftReference<>(mapper));
    }
    return mapper;
  }

  private static ObjectMapper newMapper(ValueType.Described<?> type) {
    return JsonMapper.builder(JsonStreams.factory(Integer.MAX_VALUE))
        .addModules(new Jdk8Module(), new JavaTimeModule())
        .addModules(type.modules().get())
        .addModule(overrides())
        .disable(SerializationFeature.WRITE_DATES_AS_TIMESTAMPS)
        .disable(SerializationFeature.WRITE_DURATIONS_AS_TIMESTAMPS)
        .disable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
        .enable(SerializationFeature.WRITE_DATES_WITH_ZONE_ID)
        .disable(DeserializationFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
        // A computed getter is serialized, but has no field to be deserialized into.
        .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
        // Include fields without getters, or a value would not round-trip exactly.
        .visibility(PropertyAccessor.FIELD, JsonAutoDetect.Visibility.ANY)
        .build();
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
                out.writeFieldName(PATH_KEY_PREFIX + path);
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
}
