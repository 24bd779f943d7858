package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;

/** Builds what the page is sent. */
final class PageJson {
  private static final ObjectMapper MAPPER = new ObjectMapper();

  private PageJson() {}

  static ObjectNode object() {
    return MAPPER.createObjectNode();
  }

  /** For JSON that a command would print. */
  static RawValue raw(String json) {
    return new RawValue(json);
  }

  /**
   * What a cell of a call says: a string without its quotes, and anything else as it is, so that no
   * digit is lost.
   */
  static String cellText(String json, int length) {
    String text;
    try {
      text = json.startsWith("\"") ? MAPPER.readTree(json).asText() : json;
    } catch (JsonProcessingException tooLong) {
      text = json;
    }
    return cut(text, length);
  }

  static String cut(String text, int length) {
    return text.length() > length ? text.substring(0, length) + "…" : text;
  }
}
