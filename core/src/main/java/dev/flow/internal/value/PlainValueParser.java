package dev.flow.internal.value;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.process.HomeFolder;
import dev.flow.internal.text.LenientJson;
import dev.flow.internal.text.NameNormalizer;
import dev.flow.spi.ValueType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Parses text and ordinary JSON into stored values, without creating the Java objects. Invalid
 * input causes an {@link IllegalArgumentException} whose message can follow a colon.
 *
 * @param base the folder that relative paths start from
 */
record PlainValueParser(Path base) {
  private static final Pattern UNESCAPED_COMMA = Pattern.compile("(?<!\\\\),");

  /** A list is {@code a,b}, a record or map is {@code x=1,y=2}, and any of them may be JSON. */
  Value ofText(ValueType<?> type, String text) {
    if (type instanceof ValueType.OptionalOf<?> optional) {
      return ofText(optional.content(), text);
    } else if (type instanceof ValueType.Scalar<?> scalar) {
      return scalar.type() == Path.class
          ? FileRef.unstamped(resolvePath(text).toString()).toValue()
          : ScalarTypes.parse(scalar.type(), text);
    } else if (type instanceof ValueType.EnumOf<?> constants) {
      return Value.ofText(
          NameNormalizer.match(text.strip(), constants.names())
              .orElseThrow(() -> notOneOf(text, constants.names())));
    } else if (type instanceof ValueType.TableOf<?> table) {
      return TableValues.valueOf(resolvePath(text), table.row(), true);
    } else if (type instanceof ValueType.OneOf<?> oneOf) {
      return parseAsFirstMatchingSource(oneOf, source -> ofText(source, text));
    } else if (type instanceof ValueType.Sequence sequence) {
      return sequenceOf(type, itemsOfText(sequence.element(), text));
    } else if (text.stripLeading().matches("(?s)[\\[{].*")) {
      return ofJson(type, Value.ofJson(LenientJson.compact(text)));
    }
    return ofJson(
        type, type instanceof ValueType.Described ? Value.ofText(text) : parsePairs(text));
  }

  Value ofJson(ValueType<?> type, Value json) {
    if (type instanceof ValueType.OptionalOf<?> optional) {
      return json.equals(Value.NULL) ? json : ofJson(optional.content(), json);
    } else if (json.equals(Value.NULL)) {
      throw new IllegalArgumentException("it has no value, and only an Optional may have none");
    } else if (type instanceof ValueType.Described<?> described) {
      return ValueTransforms.mapFiles(
          JacksonValues.ofPlain(described, json),
          file -> FileRef.unstamped(resolvePath(file.name()).toString()));
    } else if (type instanceof ValueType.OneOf<?> oneOf) {
      return parseAsFirstMatchingSource(oneOf, source -> ofJson(source, json));
    } else if (type instanceof ValueType.ArrayOf<?> array
        && array.type() == byte[].class
        && json.isText()) {
      return Value.ofText(
          Base64.getEncoder().encodeToString(Base64.getDecoder().decode(json.text())));
    } else if (!json.isList() && !json.isObject()) {
      return ofText(type, json.unquoted());
    } else if (type instanceof ValueType.Sequence sequence) {
      return sequenceOf(type, itemsOfJson(sequence.element(), json));
    } else if (type instanceof ValueType.MapOf<?, ?> map) {
      return parseMap(map, json);
    } else if (type instanceof ValueType.RecordOf<?> record && json.isObject()) {
      return parseRecord(record, json);
    }
    throw new IllegalArgumentException(
        "it cannot be " + (json.isList() ? "a list" : "a table of names and values"));
  }

  List<Value> itemsOfText(ValueType<?> element, String text) {
    boolean isSingleToken =
        element instanceof ValueType.Scalar
            || element instanceof ValueType.EnumOf
            || element instanceof ValueType.TableOf;
    if (text.stripLeading().startsWith("[")) {
      try {
        return itemsOfJson(element, Value.ofJson(LenientJson.compact(text)));
      } catch (IllegalArgumentException e) {
        // A scalar, such as a regex, may start with a bracket without being JSON.
        if (!isSingleToken || !(e.getCause() instanceof IOException)) {
          throw e;
        }
      }
    }
    return text.isEmpty()
        ? List.of()
        : (isSingleToken ? split(text) : Stream.of(text))
            .map(item -> ofText(element, item))
            .toList();
  }

  List<Value> itemsOfJson(ValueType<?> element, Value json) {
    List<Value> items = new ArrayList<>();
    for (Value item : json.isList() ? json.elements() : List.of(json)) {
      items.add(withErrorContext("item " + (items.size() + 1), () -> ofJson(element, item)));
    }
    return items;
  }

  static Value sequenceOf(ValueType<?> type, List<Value> items) {
    return type instanceof ValueType.SetOf
        ? JsonTag.SET.wrap(Value.listOf(new LinkedHashSet<>(items)))
        : Value.listOf(items);
  }

  static IllegalArgumentException notOneOf(String text, List<String> allowed) {
    return new IllegalArgumentException(
        "\"%s\" is not one of %s".formatted(text, String.join(", ", allowed)));
  }

  Path resolvePath(String text) {
    if (text.isEmpty()) {
      throw new IllegalArgumentException("a path cannot be empty; use . for the current folder");
    }
    // In a sheet, a lone ~ more likely means "none" than the whole home folder.
    Path path =
        base.resolve(text.equals("~") ? text : HomeFolder.expandTilde(text, System.getenv()));
    // Dropping ".." would change the meaning of a path that leads through a symbolic link.
    Path clean = requireNonNull(path.getRoot());
    for (Path part : path) {
      if (part.toString().equals("..") && !Files.isSymbolicLink(clean) && !clean.endsWith("..")) {
        clean = Objects.requireNonNullElse(clean.getParent(), clean);
      } else if (!part.toString().equals(".")) {
        clean = clean.resolve(part);
      }
    }
    return clean;
  }

  private <R> Value parseRecord(ValueType.RecordOf<R> type, Value json) {
    List<String> names = type.components().get().stream().map(ValueType.Component::name).toList();
    Map<String, Value> given = new HashMap<>();
    for (Value.Member member : json.members()) {
      String typed = member.name().text();
      String name =
          NameNormalizer.match(typed, names)
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          "it has no \"%s\", but only %s"
                              .formatted(typed, String.join(", ", names))));
      if (given.put(name, member.value()) != null) {
        throw new IllegalArgumentException(name + " is given twice");
      }
    }
    return Value.objectOf(
        type.components().get().stream()
            .map(
                part ->
                    new Value.Member(
                        Value.ofText(part.name()),
                        withErrorContext(
                            part.name(),
                            () ->
                                ofJson(part.type(), given.getOrDefault(part.name(), Value.NULL)))))
            .toList());
  }

  /** Parses a map from a JSON object, or from a list of pairs, which allows structured keys. */
  private Value parseMap(ValueType.MapOf<?, ?> type, Value json) {
    List<List<Value>> pairs =
        json.isObject()
            ? json.members().stream().map(member -> List.of(member.name(), member.value())).toList()
            : json.elements().stream()
                .map(pair -> pair.isList() ? pair.elements() : List.of(pair))
                .toList();
    Map<Value, Value> entries = new LinkedHashMap<>();
    for (List<Value> pair : pairs) {
      if (pair.size() != 2) {
        throw new IllegalArgumentException("it cannot be a list");
      }
      Value key = ofJson(type.key(), pair.get(0));
      Value value =
          withErrorContext(pair.get(0).toString(), () -> ofJson(type.value(), pair.get(1)));
      if (entries.put(key, Value.listOf(List.of(key, value))) != null) {
        throw new IllegalArgumentException(pair.get(0) + " is given twice");
      }
    }
    return JsonTag.MAP.wrap(Value.listOf(entries.values()));
  }

  private static Value parsePairs(String text) {
    return Value.objectOf(
        split(text)
            .filter(pair -> !pair.isEmpty())
            .map(
                pair -> {
                  int equalsIndex = pair.indexOf('=');
                  if (equalsIndex < 0) {
                    throw new IllegalArgumentException(
                        "\"%s\" is neither NAME=VALUE nor JSON".formatted(pair));
                  }
                  return new Value.Member(
                      Value.ofText(pair.substring(0, equalsIndex).strip()),
                      Value.ofText(pair.substring(equalsIndex + 1)));
                })
            .toList());
  }

  private static Stream<String> split(String text) {
    return Stream.of(UNESCAPED_COMMA.split(text, -1)).map(item -> item.replace("\\,", ","));
  }

  private static Value parseAsFirstMatchingSource(
      ValueType.OneOf<?> type, Function<ValueType<?>, Value> parser) {
    for (int source = 0; ; source++) {
      try {
        return parser.apply(type.sources().get(source)).fromSource(source);
      } catch (IllegalArgumentException e) {
        if (source == type.sources().size() - 1) {
          throw e;
        }
      }
    }
  }

  private static Value withErrorContext(String part, Supplier<Value> parser) {
    try {
      return parser.get();
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(part + ": " + e.getMessage(), e);
    }
  }
}
