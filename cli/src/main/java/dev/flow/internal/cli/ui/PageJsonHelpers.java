package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import dev.flow.run.CallLabels;

/** Helpers for building the JSON that is sent to the page. */
final class PageJsonHelpers {
  private static final ObjectMapper MAPPER = new ObjectMapper();

  private PageJsonHelpers() {}

  static ObjectNode object() {
    return MAPPER.createObjectNode();
  }

  /**
   * Wraps JSON that is already serialized, such as a command's output, so that it can be embedded.
   */
  static RawValue raw(String json) {
    return new RawValue(json);
  }

  /** Adds the members that identify a call, and returns the object. */
  static ObjectNode putCall(ObjectNode object, int index, CallLabels labels) {
    return object
        .put("index", index)
        .put("call", labels.callName())
        .putRawValue("labels", raw(labels.toJson()));
  }

  /**
   * Converts a JSON value to truncated cell text. A string loses its quotes. Any other value is not
   * parsed, so that no digit is lost.
   */
  static String cellText(String json, int maxLength) {
    String text;
    try {
      text = json.startsWith("\"") ? MAPPER.readTree(json).asText() : json;
    } catch (JsonProcessingException tooLong) {
      text = json;
    }
    return truncate(text, maxLength);
  }

  static String truncate(String text, int maxLength) {
    return text.length() > maxLength ? text.substring(0, maxLength) + "…" : text;
  }
}
