package dev.flow.internal.cli.view;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.run.CallLabels;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Writes JSON as one line of text. */
final class JsonLine {
  private JsonLine() {}

  @FunctionalInterface
  interface JsonWriter {
    void writeTo(JsonGenerator json) throws IOException;
  }

  static String of(JsonWriter writer) {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
      writer.writeTo(json);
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

  /** Writes a call's labels, and the name by which people know it. */
  static void writeLabels(JsonGenerator json, CallLabels labels) throws IOException {
    json.writeFieldName("labels");
    json.writeRawValue(labels.toJson());
    json.writeStringField("call", labels.callName());
  }

  /** Writes whether a task is off, and why. */
  static void writeOff(JsonGenerator json, Optional<String> reason) throws IOException {
    json.writeBooleanField("off", reason.isPresent());
    json.writeStringField("offReason", reason.orElse(null));
  }

  static void writeStrings(JsonGenerator json, String name, List<String> strings)
      throws IOException {
    json.writeFieldName(name);
    json.writeArray(strings.toArray(String[]::new), 0, strings.size());
  }
}
