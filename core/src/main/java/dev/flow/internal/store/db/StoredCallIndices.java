package dev.flow.internal.store.db;

import dev.flow.internal.store.sqlite.SqlConnection;
import java.util.BitSet;

/**
 * Tests which call indices of a task have rows in a table. The indices are read a page at a time,
 * since the dispatcher cannot commit during a read.
 */
final class StoredCallIndices {
  private static final int PAGE_SIZE = 4096;

  private final SqlConnection sql;
  private final String table;
  private final String task;
  private final BitSet present = new BitSet(PAGE_SIZE);
  private int loadedPage = -1;

  StoredCallIndices(SqlConnection sql, String table, String task) {
    this.sql = sql;
    this.table = table;
    this.task = task;
  }

  /**
   * Whether the table has a row for this index. Successive calls are fast for indices that are
   * close together.
   */
  boolean contains(int index) {
    if (index / PAGE_SIZE != loadedPage) {
      loadedPage = index / PAGE_SIZE;
      long first = (long) loadedPage * PAGE_SIZE;
      present.clear();
      sql.list(
              "SELECT idx FROM " + table + " WHERE task = ? AND idx >= ? AND idx < ?",
              row -> row.getInt(1),
              task,
              first,
              first + PAGE_SIZE)
          .forEach(found -> present.set(found % PAGE_SIZE));
    }
    return present.get(index % PAGE_SIZE);
  }

  /** One past the highest index in the table. */
  int endIndex() {
    return sql.first(
            "SELECT coalesce(max(idx), -1) + 1 FROM " + table + " WHERE task = ?",
            row -> row.getInt(1),
            task)
        .orElseThrow();
  }
}
