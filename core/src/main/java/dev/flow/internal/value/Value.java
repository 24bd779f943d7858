package dev.flow.internal.value;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An argument or result, stored as compact self-describing JSON, so that the dispatcher can split,
 * join and hash it without the workflow's classes. Anything that plain JSON cannot express is
 * wrapped in a {@link JsonTag}.
 *
 * <p>For example, a {@code record Sample(String id, Path reads, Set<String> tags)} is stored as:
 *
 * <pre>
 * {"id":"liver","reads":{"@path":["/data/liver.fq"]},"tags":{"@set":["rna"]}}
 * </pre>
 *
 * <p>{@code component("id")} cuts {@code "liver"} out of those bytes, and the {@code @path} tag
 * shows which string is a file to stamp.
 */
public final class Value {
  public static final Value NULL = ofJson("null");

  private final byte[] json;

  private Value(byte[] json) {
    this.json = json;
  }

  /** Wraps bytes that {@link #bytes()} returned earlier, without copying them. */
  public static Value ofBytes(byte[] json) {
    return new Value(json);
  }

  public static Value ofJson(String json) {
    return new Value(json.getBytes(UTF_8));
  }

  public static Value ofText(String text) {
    return JsonStreams.write(out -> out.writeString(text));
  }

  public static Value listOf(Iterable<Value> elements) {
    ListBuilder list = new ListBuilder();
    elements.forEach(list::add);
    return list.build();
  }

  /** The stored form of a {@code Group}. */
  public static Value groupOf(Value key, List<Value> items) {
    return objectOf(
        List.of(new Member(ofText("key"), key), new Member(ofText("items"), listOf(items))));
  }

  /** Tags this element with the position of its source task among the input's sources. */
  public Value fromSource(int position) {
    return JsonTag.FROM.wrap(listOf(List.of(ofJson(Integer.toString(position)), this)));
  }

  /** The internal bytes, which callers must not modify. */
  public byte[] bytes() {
    return json;
  }

  public int size() {
    return json.length;
  }

  public boolean isList() {
    return json[0] == '[';
  }

  public boolean isObject() {
    return json[0] == '{';
  }

  public boolean isNumber() {
    return json[0] == '-' || (json[0] >= '0' && json[0] <= '9');
  }

  boolean isText() {
    return json[0] == '"';
  }

  /** A string without its quotes, and anything else as its JSON. */
  public String unquoted() {
    return isText() ? text() : toString();
  }

  public String text() {
    return JsonStreams.read(this, JsonParser::getText);
  }

  /** The elements of a list. Each element is copied out only when it is accessed. */
  public List<Value> elements() {
    return new JsonSplitter(json);
  }

  /** A component of a record; empty if the record is null. */
  public Optional<Value> component(String name) {
    if (!isObject()) {
      return Optional.empty();
    }
    Value quoted = ofText(name);
    return members().stream().filter(m -> m.name().equals(quoted)).map(Member::value).findFirst();
  }

  public List<Member> members() {
    List<Value> parts = new JsonSplitter(json);
    List<Member> members = new ArrayList<>();
    for (int i = 0; i < parts.size(); i += 2) {
      members.add(new Member(parts.get(i), parts.get(i + 1)));
    }
    return members;
  }

  public static Value objectOf(List<Member> members) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write('{');
    for (Member member : members) {
      if (out.size() > 1) {
        out.write(',');
      }
      out.writeBytes(member.name().json);
      out.write(':');
      out.writeBytes(member.value().json);
    }
    out.write('}');
    return new Value(out.toByteArray());
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Value value && Arrays.equals(json, value.json);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(json);
  }

  @Override
  public String toString() {
    return new String(json, UTF_8);
  }

  public record Member(Value name, Value value) {}

  /** Builds a list by appending the bytes of each element, without retaining the elements. */
  public static final class ListBuilder {
    private final ByteArrayOutputStream out = new ByteArrayOutputStream();

    public void add(Value element) {
      out.write(out.size() == 0 ? '[' : ',');
      out.writeBytes(element.json);
    }

    /** The bytes gathered so far. */
    public int size() {
      return out.size();
    }

    public Value build() {
      if (out.size() == 0) {
        out.write('[');
      }
      out.write(']');
      return new Value(out.toByteArray());
    }
  }
}
