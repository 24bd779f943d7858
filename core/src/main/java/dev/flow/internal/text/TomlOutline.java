package dev.flow.internal.text;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the positions of headers and keys in valid TOML text, which TOML parsers do not report. */
public final class TomlOutline {
  private static final Pattern KEY_PART =
      Pattern.compile("\\h*(?:([\\w-]+)|\"((?:[^\"\\\\]++|\\\\.)*+)\"|'([^']*)')\\h*");

  private static final Pattern DECIMAL = Pattern.compile("[+-]?[\\d_]+[.eE][\\d_eE+-]+");

  private final String text;
  private final List<Entry> entries = new ArrayList<>();
  private final Map<String, Entry> byKey = new HashMap<>();
  private final SortedMap<Integer, Integer> decimals = new TreeMap<>();
  private int position;
  private int line = 1;

  /** The syntactic form of an entry. */
  enum Kind {
    HEADER,
    /** A key on a line of its own. */
    LINE,
    /** A key in an inline table, between braces. */
    INLINE
  }

  /**
   * A header, or a key with its value.
   *
   * @param key the full dotted key
   * @param table the table or inline table that contains the entry; empty at the top level
   * @param end the offset just past the value, or past the header's closing bracket
   */
  public record Entry(
      Kind kind, String key, String table, int line, int start, int valueStart, int end) {}

  TomlOutline(String text) {
    this.text = text;
    String table = "";
    while (skipBlanks() < text.length()) {
      if (text.charAt(position) == '[') {
        table = header();
      } else {
        assignment(Kind.LINE, table);
      }
    }
  }

  /** The entries, ordered by where they end. */
  List<Entry> entries() {
    return entries;
  }

  public Optional<Entry> find(String key) {
    return Optional.ofNullable(byKey.get(key));
  }

  /** The text with quotes around every number that is not whole. */
  String withDecimalsQuoted() {
    StringBuilder quoted = new StringBuilder();
    int from = 0;
    for (Map.Entry<Integer, Integer> span : decimals.entrySet()) {
      quoted
          .append(text, from, span.getKey())
          .append('"')
          .append(text.substring(span.getKey(), span.getValue()).replace("_", ""))
          .append('"');
      from = span.getValue();
    }
    return quoted.append(text, from, text.length()).toString();
  }

  private String header() {
    int start = position;
    skipAll("[");
    String table = key();
    skipAll("]");
    add(new Entry(Kind.HEADER, table, table, line, start, position, position));
    return table;
  }

  private void assignment(Kind kind, String table) {
    int start = position;
    int firstLine = line;
    String key = (table.isEmpty() ? "" : table + ".") + key();
    skipAll("= \t");
    int valueStart = position;
    value(key);
    add(new Entry(kind, key, table, firstLine, start, valueStart, position));
  }

  private void add(Entry entry) {
    entries.add(entry);
    byKey.putIfAbsent(entry.key(), entry);
  }

  private String key() {
    List<String> parts = new ArrayList<>();
    Matcher part = KEY_PART.matcher(text);
    do {
      if (!part.region(position, text.length()).lookingAt()) {
        throw new IllegalStateException("no key in line " + line);
      }
      parts.add(part.group(part.start(1) >= 0 ? 1 : part.start(2) >= 0 ? 2 : 3));
      position = part.end();
    } while (skip("."));
    return String.join(".", parts);
  }

  private void value(String key) {
    if (skip("{")) {
      items('}', () -> assignment(Kind.INLINE, key));
    } else if (skip("[")) {
      items(']', () -> value(key));
    } else if (text.charAt(position) == '"' || text.charAt(position) == '\'') {
      string(text.substring(position, position + 1));
    } else {
      int start = position;
      while (position < text.length() && ",]}#\r\n".indexOf(text.charAt(position)) < 0) {
        position++;
      }
      while (Character.isWhitespace(text.charAt(position - 1))) {
        position--;
      }
      if (DECIMAL.matcher(text).region(start, position).matches()) {
        decimals.put(start, position);
      }
    }
  }

  private void items(char closing, Runnable item) {
    while (text.charAt(skipBlanks()) != closing) {
      if (!skip(",")) {
        item.run();
      }
    }
    position++;
  }

  private void string(String quote) {
    String delimiter = text.startsWith(quote.repeat(3), position) ? quote.repeat(3) : quote;
    position += delimiter.length();
    while (!skip(delimiter)) {
      if (quote.equals("\"") && text.charAt(position) == '\\') {
        position++;
      }
      step();
    }
    skipAll(quote);
  }

  /** Skips white space and comments, and returns the position after them. */
  private int skipBlanks() {
    boolean inComment = false;
    while (position < text.length()) {
      char next = text.charAt(position);
      inComment = next != '\n' && (inComment || next == '#');
      if (!inComment && !Character.isWhitespace(next)) {
        break;
      }
      step();
    }
    return position;
  }

  private void step() {
    line += text.charAt(position++) == '\n' ? 1 : 0;
  }

  private boolean skip(String token) {
    boolean found = text.startsWith(token, position);
    position += found ? token.length() : 0;
    return found;
  }

  private void skipAll(String characters) {
    while (position < text.length() && characters.indexOf(text.charAt(position)) >= 0) {
      position++;
    }
  }
}
