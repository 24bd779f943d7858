package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.RunId;
import dev.flow.internal.model.software.ResultSoftwareAndCost;
import dev.flow.internal.store.sqlite.Schema;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Results that one made with other software has replaced under their key. They are kept, so that
 * switching between two environments executes nothing.
 */
public final class ReplacedResultTable {
  static final Schema.AddedTable TABLE =
      new Schema.AddedTable(
          "replaced",
          """
          CREATE TABLE %1$s.replaced (
            key BLOB NOT NULL, position INTEGER NOT NULL, software BLOB NOT NULL, value BLOB NOT NULL,
            run TEXT NOT NULL, finished INTEGER NOT NULL, notes BLOB, PRIMARY KEY (key, position, software))""");

  private static final SqlConnection.MultiRowStatement SELECT_CURRENT =
      new SqlConnection.MultiRowStatement(
          "SELECT key, position, value, finished, notes FROM (VALUES",
          1,
          ") CROSS JOIN result ON key = column1");

  private final SqlConnection sql;

  ReplacedResultTable(SqlConnection sql) {
    this.sql = sql;
  }

  /** The results that the call at this index may reuse, newest first. */
  public List<AttemptOutcome.Succeeded> find(Digest key, int index) {
    return sql
        .list(
            "SELECT key, position, value, finished, notes FROM replaced WHERE key = ? AND position IN (?, ?) ORDER BY finished DESC",
            ResultRow::read,
            key,
            ReuseScope.ANY_POSITION,
            index)
        .stream()
        .flatMap(row -> row.toSuccess(false).stream())
        .toList();
  }

  /** Keeps the stored results that these are about to replace, if their software differs. */
  void keepThoseReplacedBy(List<IndexedResult> results) {
    Map<Digest, Digest> softwareByKey = new HashMap<>();
    for (IndexedResult result : results) {
      ResultSoftwareAndCost software = result.success().conditions().software();
      if (!software.isEmpty()) {
        softwareByKey.put(result.success().key(), software.id());
      }
    }
    for (ResultRow row :
        sql.listAll(
            SELECT_CURRENT, ResultRow::read, List.copyOf(softwareByKey.keySet()), List.of())) {
      row.toSuccess(false)
          .map(stored -> stored.conditions().software())
          .filter(
              software ->
                  !software.isEmpty() && !software.id().equals(softwareByKey.get(row.key())))
          .ifPresent(
              software ->
                  sql.update(
                      "INSERT OR REPLACE INTO replaced SELECT key, position, ?, value, run, finished, notes FROM result WHERE key = ? AND position = ?",
                      software.id(),
                      row.key(),
                      row.position()));
    }
  }

  /** See {@link ResultTable#transferTo}. */
  void transferTo(RunId run, AttemptOutcome.Succeeded result) {
    if (!result.conditions().software().isEmpty()) {
      sql.update(
          "UPDATE replaced SET run = ? WHERE key = ? AND software = ?",
          run.text(),
          result.key(),
          result.conditions().software().id());
    }
  }

  void remove(RunId run) {
    sql.update("DELETE FROM replaced WHERE run = ?", run.text());
  }
}
