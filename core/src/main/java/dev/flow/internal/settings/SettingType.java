package dev.flow.internal.settings;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.text.BooleanParser;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** What kind of value a setting has, as far as a file shows it and as far as it holds paths. */
public enum SettingType {
  TEXT,
  NUMBER,
  FLAG,
  /** Text that a file may also give as true or false. */
  ANY,
  /** Items with commas or line breaks between them. */
  LIST,
  /** Items that may hold commas, and so are each on a line. */
  LINES,
  PATH,
  PATHS,
  /** A path, or else a name for {@code PATH} to find. */
  PROGRAM,
  /** A path, or else a name for a registry to find. */
  IMAGE,
  /** Any text, or a {@link SecretReference}, which may name a file. */
  VARIABLE;

  public boolean isList() {
    return this == LIST || this == LINES || this == PATHS;
  }

  public boolean takesTruth() {
    return this == FLAG || this == ANY || this == VARIABLE;
  }

  List<String> items(String text) {
    return Stream.of(text.split(this == LINES ? "\\R" : ",|\\R", -1))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  /** The text with each path in it changed. */
  public String withPaths(String text, UnaryOperator<String> change) {
    return switch (this) {
      case PATH -> change.apply(text);
      case PATHS -> items(text).stream().map(change).collect(joining("\n"));
      case PROGRAM -> text.contains("/") || text.startsWith("$") ? change.apply(text) : text;
      case IMAGE -> text.matches("[./~$].*") ? change.apply(text) : text;
      case VARIABLE -> SecretReference.withPath(text, change);
      case TEXT, NUMBER, FLAG, ANY, LIST, LINES -> text;
    };
  }

  /** The text as the Java value that is written to TOML for it. */
  public Object typed(String text) {
    if (isList()) {
      return items(text);
    } else if (this == FLAG) {
      return BooleanParser.parse(text).orElseThrow();
    }
    return this == NUMBER && text.matches("0|[1-9]\\d{0,9}") ? Long.valueOf(text) : text;
  }
}
