package dev.flow.internal.store;

import dev.flow.internal.value.Digest;
import java.util.Optional;

/** The successes that a run holds by key, apart from its present calls, for a retry to find. */
final class KeptTable {
  private final Sql sql;

  KeptTable(Sql sql) {
    this.sql = sql;
  }

  /** Leaves a newer one with the same key in place. */
  void offer(int index, Ending.Succeeded success) {
    file(
        """
        INSERT INTO kept VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
        SET value = excluded.value, executed = excluded.executed, finished = excluded.finished, notes = excluded.notes
        WHERE excluded.finished > finished""",
        index,
        success);
  }

  /** What a call ended with takes the place of anything else that is kept for its key. */
  void replaceWith(CallRecord call) {
    if (call.outcome() instanceof Ending.Succeeded success) {
      file("INSERT OR REPLACE INTO kept VALUES (?, ?, ?, ?, ?, ?)", call.index(), success);
    }
  }

  Optional<Ending.Succeeded> find(Digest key, int index) {
    return sql.first(
        "SELECT * FROM kept WHERE key = ? AND position IN (?, ?, ?, ?) ORDER BY finished DESC",
        RunTables::filedSuccess,
        key,
        Reuse.ANYWHERE.position(index),
        Reuse.SAME_INDEX.position(index),
        Reuse.THIS_RUN.position(index),
        Reuse.THIS_CALL.position(index));
  }

  private void file(String statement, int index, Ending.Succeeded success) {
    if (success.reuse().isKept()) {
      sql.update(
          statement,
          success.key(),
          success.reuse().position(index),
          success.value(),
          success.executed(),
          success.finished(),
          success.notes().toColumn());
    }
  }
}
