package dev.flow.internal.value;

import java.util.Map;
import java.util.Optional;

/** Flattens a value into the cells of a table row. */
public final class ValueToCellsFlattener {
  private static final int MAX_RECORD_DEPTH = 3;

  private ValueToCellsFlattener() {}

  /**
   * Adds the value's cells to the map, as plain JSON by column name. A record gets a column for
   * each component, and null gets no cell.
   */
  public static void add(String column, Value value, Map<String, String> cells) {
    add(column, value, cells, MAX_RECORD_DEPTH);
  }

  /** The text of a cell: a JSON string without its quotes, and any other JSON unchanged. */
  public static String text(String json) {
    return json.startsWith("\"") ? Value.ofJson(json).text() : json;
  }

  private static void add(String column, Value value, Map<String, String> cells, int levels) {
    Optional<JsonTag> tag = JsonTag.of(value);
    if (tag.equals(Optional.of(JsonTag.FROM))) {
      add(column, value.members().get(0).value().elements().get(1), cells, levels);
    } else if (value.isObject() && tag.isEmpty() && levels > 0) {
      value
          .members()
          .forEach(
              member ->
                  add(column + "." + member.name().text(), member.value(), cells, levels - 1));
    } else if (!value.equals(Value.NULL)) {
      cells.put(column, ValueTransforms.plain(value).toString());
    }
  }
}
