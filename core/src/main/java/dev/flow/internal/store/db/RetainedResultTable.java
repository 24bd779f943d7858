package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import java.util.Optional;
import java.util.function.Function;

/**
 * Stores a run's successful results by key, separately from its current calls, so that a retry can
 * reuse them.
 */
final class RetainedResultTable {
  private static final String COLUMNS = "key, position, value, finished, notes, executed";
  private static final String INTO = " INTO kept (" + COLUMNS + ") VALUES (?, ?, ?, ?, ?, ?) ";
  private static final String REPLACE = "INSERT OR REPLACE" + INTO;
  private static final String UPSERT_IF_NEWER =
      "INSERT"
          + INTO
          + """
        ON CONFLICT DO UPDATE
        SET value = excluded.value, executed = excluded.executed, finished = excluded.finished, notes = excluded.notes
        WHERE excluded.finished > finished""";
  private static final String SELECT =
      "SELECT "
          + COLUMNS
          + " FROM kept WHERE key = ? AND position IN (?, ?, ?, ?) ORDER BY finished DESC";

  private final SqlConnection sql;

  RetainedResultTable(SqlConnection sql) {
    this.sql = sql;
  }

  /** Stores a result, unless one with the same key is stored that is at least as new. */
  void saveIfNewer(int index, AttemptOutcome.Succeeded success) {
    save(UPSERT_IF_NEWER, index, success);
  }

  /**
   * Stores a call's result, if it succeeded, in place of any other that is retained for its key.
   */
  void replaceWith(CallRecord call) {
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      save(REPLACE, call.index(), success);
    }
  }

  /**
   * Returns the newest result that the call at this index may reuse; empty if there is none or it
   * is damaged.
   */
  Optional<AttemptOutcome.Succeeded> find(Digest key, int index) {
    return sql.first(
            SELECT,
            row -> ResultRow.read(row).toSuccess(row.getBoolean("executed")),
            key,
            ReuseScope.ANYWHERE.position(index),
            ReuseScope.SAME_INDEX.position(index),
            ReuseScope.THIS_RUN.position(index),
            ReuseScope.THIS_CALL.position(index))
        .flatMap(Function.identity());
  }

  private void save(String statement, int index, AttemptOutcome.Succeeded success) {
    if (success.reuse().isReusableOnRetry()) {
      ResultRow row = ResultRow.of(index, success);
      sql.update(
          statement,
          row.key(),
          row.position(),
          row.value(),
          row.finished(),
          row.metadata(),
          success.executed());
    }
  }
}
