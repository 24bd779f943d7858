package dev.flow.internal.store.db;

import java.util.BitSet;

/**
 * Tests which call indices of a task have rows in a table. The indices are read a page at a time,
 * since the dispatcher cannot commit during a read.
 */
final class StoredCallIndices {
  private static final int STRETCH = 4096;

  private final SqlConnection sql;
  private final String table;
  private final String task;
  private final BitSet present = new BitSet(STRETCH);
  private int stretch = -1;

  StoredCallIndices(SqlConnection sql, String table, String task) {
    this.sql = sql;
    this.table = table;
    this.task = task;
  }

  /**
   * Whether the table has a row for this index. Successive calls are fast for indices that are
   * close together.
   */
  boolean has(int index) {
    if (index / STRETCH != stretch) {
      stretch = index / STRETCH;
      long first = (long) stretch * STRETCH;
      present.clear();
      sql.list(
              "SELECT idx FROM " + table + " WHERE task = ? AND idx >= ? AND idx < ?",
              row -> row.getInt(1),
              task,
              first,
              first + STRETCH)
          .forEach(found -> present.set(found % STRETCH));
    }
    return present.get(index % STRETCH);
  }

  /** One past the highest index in the table. */
  int end() {
    return sql.first(
            "SELECT coalesce(max(idx), -1) + 1 FROM " + table + " WHERE task = ?",
            row -> row.getInt(1),
            task)
        .orElseThrow();
  }
}
