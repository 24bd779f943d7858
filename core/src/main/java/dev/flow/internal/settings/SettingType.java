package dev.flow.internal.settings;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.text.BooleanParser;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** The type of a setting's value, which determines its TOML form and which parts are paths. */
public enum SettingType {
  TEXT,
  NUMBER,
  FLAG,
  /** Text, which a file may also give as a boolean. */
  ANY,
  /** Items separated by commas or line breaks. */
  LIST,
  /** One item per line, since the items may contain commas. */
  LINES,
  PATH,
  PATHS,
  /** A path, or a program name to look up on {@code PATH}. */
  PROGRAM,
  /** A path, or an image name to look up in a registry. */
  IMAGE,
  /** Any text, or a {@link SecretReference}, which may name a file. */
  VARIABLE;

  public boolean isList() {
    return this == LIST || this == LINES || this == PATHS;
  }

  public boolean acceptsBoolean() {
    return this == FLAG || this == ANY || this == VARIABLE;
  }

  List<String> items(String text) {
    return Stream.of(text.split(this == LINES ? "\\R" : ",|\\R", -1))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  /** Applies a function to each path in the text. */
  public String mapPaths(String text, UnaryOperator<String> change) {
    return switch (this) {
      case PATH -> change.apply(text);
      case PATHS -> items(text).stream().map(change).collect(joining("\n"));
      case PROGRAM -> text.contains("/") || text.startsWith("$") ? change.apply(text) : text;
      case IMAGE -> text.matches("[./~$].*") ? change.apply(text) : text;
      case VARIABLE -> SecretReference.mapPath(text, change);
      case TEXT, NUMBER, FLAG, ANY, LIST, LINES -> text;
    };
  }

  /** Converts the text to the Java value that is written to TOML. */
  public Object toTomlValue(String text) {
    if (isList()) {
      return items(text);
    } else if (this == FLAG) {
      return BooleanParser.parse(text).orElseThrow();
    }
    return this == NUMBER && text.matches("0|[1-9]\\d{0,9}") ? Long.valueOf(text) : text;
  }
}
