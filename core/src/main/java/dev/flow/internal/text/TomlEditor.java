package dev.flow.internal.text;

import static java.util.stream.Collectors.joining;

import com.moandjiezana.toml.TomlWriter;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Changes one key of a TOML text, and leaves every other character as it is. */
public record TomlEditor(String text, TomlOutline outline) {

  public TomlEditor(TomlDocument document) {
    this(document.text(), document.outline());
  }

  /** Formats a string, number, boolean or list of those as a TOML literal. */
  public static String literal(Object value) {
    if (value instanceof List<?> items) {
      return items.stream().map(TomlEditor::literal).collect(joining(", ", "[", "]"));
    }
    String written = new TomlWriter().write(Map.of("v", value)).substring("v = ".length()).strip();
    // The library leaves some control characters as they are, which TOML does not allow.
    return Pattern.compile("\\p{Cntrl}")
        .matcher(written)
        .replaceAll(control -> "\\\\u%04x".formatted((int) control.group().charAt(0)));
  }

  /** Formats a dotted key for TOML, quoting the parts that need it. */
  public static String key(String key) {
    return Stream.of(key.split("\\.", -1))
        .map(part -> part.matches("[\\w-]+") ? part : literal(part))
        .collect(joining("."));
  }

  /** The text with that key set. The key must be in a table. */
  public String set(String key, Object value) {
    Optional<TomlOutline.Entry> present =
        outline.find(key).filter(entry -> entry.kind() != TomlOutline.Kind.HEADER);
    if (present.isPresent()) {
      return replace(present.get().valueStart(), present.get().end(), literal(value));
    }
    String table = key.substring(0, key.lastIndexOf('.'));
    // Entries are ordered by their end, so the first inline table that matches is the innermost.
    for (TomlOutline.Entry entry : outline.entries()) {
      if (key.startsWith(entry.key() + ".") && text.startsWith("{", entry.valueStart())) {
        String inside = text.substring(entry.valueStart() + 1, entry.end() - 1).stripTrailing();
        return replace(
            entry.valueStart() + 1,
            entry.end() - 1,
            inside + (inside.isEmpty() ? " " : ", ") + assignment(entry.key(), key, value) + " ");
      }
    }
    return lastLineOfTable(table)
        .map(
            last ->
                replace(
                    lineEnd(last.end()),
                    lineEnd(last.end()),
                    newline() + assignment(last.table(), key, value)))
        .orElseGet(
            () ->
                text
                    + separatorBeforeNewTable()
                    + "["
                    + key(table)
                    + "]"
                    + newline()
                    + assignment(table, key, value)
                    + newline());
  }

  /** The text without that key; empty if the key is absent. A comment beside the key is kept. */
  public Optional<String> unset(String key) {
    return outline
        .find(key)
        .filter(entry -> entry.kind() != TomlOutline.Kind.HEADER)
        .map(
            entry ->
                entry.kind() == TomlOutline.Kind.LINE ? withoutLine(entry) : withoutItem(entry));
  }

  private String withoutLine(TomlOutline.Entry entry) {
    int end = lineEnd(entry.end());
    String comment = text.substring(entry.end(), end).strip();
    int nextLine = text.indexOf('\n', end) < 0 ? text.length() : text.indexOf('\n', end) + 1;
    return comment.isEmpty()
        ? replace(text.lastIndexOf('\n', entry.start()) + 1, nextLine, "")
        : replace(entry.start(), end, comment);
  }

  private String withoutItem(TomlOutline.Entry entry) {
    String before = text.substring(0, entry.start());
    String after = text.substring(entry.end());
    return after.stripLeading().startsWith(",")
        ? before + after.stripLeading().substring(1).stripLeading()
        : before.stripTrailing().replaceFirst(",$", "") + after;
  }

  /**
   * The table's last key line, or else its header: the line after which a new key can be inserted.
   */
  private Optional<TomlOutline.Entry> lastLineOfTable(String table) {
    return outline.entries().stream()
        .filter(entry -> entry.kind() != TomlOutline.Kind.INLINE)
        .filter(
            entry ->
                entry.table().equals(table)
                    || (entry.key().startsWith(table + ".")
                        && entry.table().length() < table.length()))
        .reduce((earlier, later) -> later);
  }

  private static String assignment(String table, String key, Object value) {
    return key(table.isEmpty() ? key : key.substring(table.length() + 1)) + " = " + literal(value);
  }

  private int lineEnd(int from) {
    int end = text.indexOf('\n', from);
    return end < 0 ? text.length() : text.charAt(end - 1) == '\r' ? end - 1 : end;
  }

  private String newline() {
    return text.contains("\r\n") ? "\r\n" : "\n";
  }

  private String separatorBeforeNewTable() {
    return text.isEmpty() ? "" : newline().repeat(text.endsWith("\n") ? 1 : 2);
  }

  private String replace(int start, int end, String with) {
    return text.substring(0, start) + with + text.substring(end);
  }
}
