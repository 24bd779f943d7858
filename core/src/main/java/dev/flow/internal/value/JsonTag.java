package dev.flow.internal.value;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The tags that mark values which plain JSON cannot express. A tag is an object with one member
 * whose name starts with {@code @}. No record component has such a name, and maps are stored as
 * pairs, so user data never looks like a tag.
 */
enum JsonTag {
  /** {@code [name]}, followed by the file's stamp if it has one. */
  PATH("@path"),
  /** The elements, in iteration order. */
  SET("@set"),
  /** {@code [key, value]} pairs, in iteration order. */
  MAP("@map"),
  /** {@code [source position, element]}. */
  FROM("@from"),
  /** The table's file, then the files that its cells name, each as a path. */
  TABLE("@table");

  private final String member;

  JsonTag(String member) {
    this.member = member;
  }

  Value wrap(Value content) {
    return Value.objectOf(List.of(new Value.Member(Value.ofText(member), content)));
  }

  /** Starts the tag and its array; {@link #close} ends both. */
  void open(JsonGenerator out) throws IOException {
    out.writeStartObject();
    out.writeArrayFieldStart(member);
  }

  static void close(JsonGenerator out) throws IOException {
    out.writeEndArray();
    out.writeEndObject();
  }

  /** Moves from the start of a tag to the start of its array. */
  static void enter(JsonParser in) throws IOException {
    in.nextToken();
    in.nextToken();
  }

  /** Moves from the end of a tag's array to the end of the tag. */
  static void leave(JsonParser in) throws IOException {
    in.nextToken();
  }

  static Optional<JsonTag> of(Value value) {
    byte[] json = value.bytes();
    if (!startsAt(json, 0)) {
      return Optional.empty();
    }
    return Stream.of(values()).filter(tag -> tag.member.charAt(1) == json[3]).findFirst();
  }

  boolean isIn(Value value) {
    byte[] json = value.bytes();
    for (int i = 0; i < json.length; i++) {
      if (json[i] == '{' && startsAt(json, i) && json[i + 3] == member.charAt(1)) {
        return true;
      }
    }
    return false;
  }

  static boolean anyOccursIn(Value value) {
    byte[] json = value.bytes();
    for (int i = 0; i < json.length; i++) {
      if (json[i] == '{' && startsAt(json, i)) {
        return true;
      }
    }
    return false;
  }

  // Quotes inside strings are escaped, so these three bytes can only be a tag.
  private static boolean startsAt(byte[] json, int i) {
    return json[i] == '{' && i + 2 < json.length && json[i + 1] == '"' && json[i + 2] == '@';
  }
}
