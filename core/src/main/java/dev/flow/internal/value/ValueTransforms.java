package dev.flow.internal.value;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;

/**
 * Converts a stored value to other forms: for display, for cache keys, or with other file stamps.
 */
public final class ValueTransforms {
  private static final Comparator<Value> BY_BYTES = (a, b) -> Arrays.compare(a.bytes(), b.bytes());

  private ValueTransforms() {}

  /** Ordinary JSON: paths are strings, sets are arrays, and maps with simple keys are objects. */
  public static Value plain(Value value) {
    return rewrite(
        value,
        (tag, content) ->
            switch (tag) {
              case PATH, TABLE -> content.elements().get(0);
              case SET -> content;
              case MAP -> plainMap(content);
              case FROM -> content.elements().get(1);
            });
  }

  /** One line for a report, cut to about the given length. A string loses its quotes. */
  public static String preview(Value value, int length) {
    Value plain = plain(value);
    String text = new String(plain.bytes(), 0, Math.min(plain.size(), 4 * (length + 2)), UTF_8);
    if (text.length() > length) {
      return text.substring(0, length) + "...";
    }
    return plain.isText() && text.length() > 2 ? text.substring(1, text.length() - 1) : text;
  }

  /**
   * The form in which values compare: sets and maps sorted, and files reduced to name and content.
   */
  public static Value canonical(Value value) {
    return canonical(value, parts -> parts.subList(0, Math.min(2, parts.size())));
  }

  /**
   * The form hashed for cache keys: like {@link #canonical(Value)}, but a file that has an identity
   * is reduced to that.
   */
  public static Value keyForm(Value value) {
    return canonical(
        value,
        parts ->
            parts.size() > FileRef.IDENTITY
                ? List.of(Value.NULL, parts.get(FileRef.IDENTITY))
                : parts.subList(0, Math.min(2, parts.size())));
  }

  private static Value canonical(Value value, UnaryOperator<List<Value>> reduceFile) {
    return rewrite(
        value,
        (tag, content) ->
            tag.wrap(
                switch (tag) {
                  case PATH -> Value.listOf(reduceFile.apply(content.elements()));
                  case SET, MAP ->
                      Value.listOf(content.elements().stream().sorted(BY_BYTES).toList());
                  case FROM -> content;
                  case TABLE -> withoutTableFileName(content);
                }));
  }

  public static boolean hasFiles(Value value) {
    return JsonTag.PATH.isIn(value);
  }

  /** The files of each table in a value: its own, and then those that its cells name. */
  public static List<List<FileRef>> tables(Value value) {
    List<List<FileRef>> tables = new ArrayList<>();
    if (JsonTag.TABLE.isIn(value)) {
      rewrite(
          value,
          (tag, content) -> {
            if (tag == JsonTag.TABLE) {
              tables.add(files(content));
            }
            return tag.wrap(content);
          });
    }
    return tables;
  }

  /** Whether a value holds this text anywhere but in its paths. */
  public static boolean mentions(Value value, String text) {
    String quoted = Value.ofText(text).toString();
    return rewrite(value, (tag, content) -> tag == JsonTag.PATH ? Value.NULL : content)
        .toString()
        .contains(quoted.substring(1, quoted.length() - 1));
  }

  /** Replaces every file in a value, at any depth. */
  public static Value mapFiles(Value value, UnaryOperator<FileRef> change) {
    if (!JsonTag.PATH.isIn(value)) {
      return value;
    }
    return rewrite(
        value,
        (tag, content) ->
            tag.wrap(tag == JsonTag.PATH ? change.apply(FileRef.of(content)).content() : content));
  }

  /** Every file in a value, at any depth. */
  public static List<FileRef> files(Value value) {
    if (!JsonTag.PATH.isIn(value)) {
      return List.of();
    }
    List<FileRef> files = new ArrayList<>();
    rewrite(
        value,
        (tag, content) -> {
          if (tag == JsonTag.PATH) {
            files.add(FileRef.of(content));
          }
          return Value.NULL;
        });
    return files;
  }

  /** Replaces each tag, innermost first. */
  private static Value rewrite(Value value, BiFunction<JsonTag, Value, Value> replacement) {
    if (!JsonTag.anyOccursIn(value)) {
      return value;
    }
    if (value.isList()) {
      Value.ListBuilder list = new Value.ListBuilder();
      for (Value element : value.elements()) {
        list.add(rewrite(element, replacement));
      }
      return list.build();
    }
    List<Value.Member> members = new ArrayList<>();
    for (Value.Member member : value.members()) {
      members.add(new Value.Member(member.name(), rewrite(member.value(), replacement)));
    }
    Optional<JsonTag> tag = JsonTag.of(value);
    return tag.isPresent()
        ? replacement.apply(tag.get(), members.get(0).value())
        : Value.objectOf(members);
  }

  /**
   * Replaces the table's own file by its content hash, if it is stamped, so that its location does
   * not affect cache keys.
   */
  private static Value withoutTableFileName(Value files) {
    List<Value> parts = new ArrayList<>(files.elements());
    List<Value> tableFileParts = parts.get(0).members().get(0).value().elements();
    parts.set(0, tableFileParts.get(tableFileParts.size() - 1));
    return Value.listOf(parts);
  }

  private static Value plainMap(Value pairs) {
    List<Value.Member> members = new ArrayList<>();
    for (Value pair : pairs.elements()) {
      List<Value> parts = pair.elements();
      Value key = parts.get(0);
      if (key.isList() || key.isObject() || key.equals(Value.NULL)) {
        return pairs;
      }
      members.add(
          new Value.Member(key.isText() ? key : Value.ofText(key.toString()), parts.get(1)));
    }
    return Value.objectOf(members);
  }

  /** The value with all file stamps removed. */
  public static Value withoutStamps(Value value) {
    return mapFiles(value, file -> FileRef.unstamped(file.name()));
  }

  /** The value with a blank in the place of each file. */
  public static Value withBlankFiles(Value value) {
    return mapFiles(value, file -> FileRef.unstamped(""));
  }

  /** The first scalar or path in a value, at any depth; empty if it has none. */
  public static Optional<Value> firstScalar(Value value) {
    if (JsonTag.of(value).equals(Optional.of(JsonTag.PATH))) {
      return Optional.of(value);
    } else if (!value.isList() && !value.isObject()) {
      return Optional.of(value).filter(scalar -> !scalar.equals(Value.NULL));
    }
    // A list's parts are its elements, and an object's are its names and values in turn.
    List<Value> parts = value.elements();
    if (JsonTag.of(value).equals(Optional.of(JsonTag.FROM))) {
      return firstScalar(parts.get(1).elements().get(1));
    }
    int step = value.isObject() ? 2 : 1;
    for (int i = step - 1; i < parts.size(); i += step) {
      Optional<Value> scalar = firstScalar(parts.get(i));
      if (scalar.isPresent()) {
        return scalar;
      }
    }
    return Optional.empty();
  }
}
