package dev.flow.internal.cli.view;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;

/** Writes JSON as one line of text. */
final class JsonLine {
  private JsonLine() {}

  @FunctionalInterface
  interface Writing {
    void to(JsonGenerator json) throws IOException;
  }

  static String of(Writing writing) {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
      writing.to(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString();
  }

  /** Writes a field whose value is an object of strings or numbers. */
  static void writeMap(JsonGenerator json, String name, Map<String, ?> members) throws IOException {
    json.writeObjectFieldStart(name);
    for (Map.Entry<String, ?> member : members.entrySet()) {
      json.writeObjectField(member.getKey(), member.getValue());
    }
    json.writeEndObject();
  }

  static void writeTexts(JsonGenerator json, String name, List<String> texts) throws IOException {
    json.writeFieldName(name);
    json.writeArray(texts.toArray(String[]::new), 0, texts.size());
  }
}
