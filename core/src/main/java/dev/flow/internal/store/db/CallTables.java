package dev.flow.internal.store.db;

import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.StoredFormats;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Reads a run's ended calls and key components, either the current ones or those from before the
 * last retry.
 */
final class CallTables implements TaskHistory {
  private final SqlConnection sql;
  private final String keyComponentsQuery;
  private final String segments;
  private final String segmentAtQuery;
  // Calls are mostly read in order, and a segment never changes.
  private final Map<String, CallSegment> lastRead = new HashMap<>();

  private final boolean isEarlier;

  private record Row(String task, int first, int last, Optional<CallSegment> segment) {}

  private CallTables(SqlConnection sql, String prefix) {
    this.isEarlier = !prefix.isEmpty();
    this.sql = sql;
    this.keyComponentsQuery = "SELECT record FROM " + prefix + "basis WHERE task = ?";
    this.segments = "SELECT task, first, calls, last FROM " + prefix + "segment ";
    this.segmentAtQuery =
        segments
            + "WHERE task = ?1 AND first BETWEEN ?2 - "
            + CallSegment.MOST_CALLS
            + " AND ?2 AND last >= ?2 ORDER BY first DESC LIMIT 1";
  }

  static CallTables present(SqlConnection sql) {
    return new CallTables(sql, "");
  }

  static CallTables earlier(SqlConnection sql) {
    return new CallTables(sql, "earlier_");
  }

  @Override
  public Optional<KeyComponents> keyComponents(String task) {
    return sql.first(
        keyComponentsQuery,
        row -> StoredFormats.document(KeyComponents.class, SqlConnection.value(row, "record")),
        task);
  }

  @Override
  public Optional<CallRecord> call(String task, int index) {
    CallSegment last = lastRead.get(task);
    Optional<CallRecord> call = last == null ? Optional.empty() : last.find(index);
    if (call.isPresent()) {
      return call;
    }
    Optional<CallSegment> found =
        sql.first(segmentAtQuery, CallTables::row, task, index)
            // Earlier calls only explain cache misses, so damage to them is ignored. Throwing would
            // fail the retry that repairs the damage.
            .flatMap(row -> isEarlier ? row.segment() : Optional.of(intact(row)));
    // A segment with a single call may be too large to cache.
    found
        .filter(segment -> segment.calls().size() > 1)
        .ifPresent(segment -> lastRead.put(task, segment));
    return found.flatMap(segment -> segment.find(index));
  }

  /** The first failed calls of a task. */
  List<CallRecord> failures(String task, int most) {
    return sql.list(
        segments + "INDEXED BY failure WHERE task = ? AND failed ORDER BY first LIMIT ?",
        row -> intact(row(row)).calls().get(0),
        task,
        most);
  }

  /** Visits a task's calls in index order, and holds no lock while the visitor runs. */
  void forEach(String task, Consumer<CallRecord> visitor) {
    forEachRow(task, row -> intact(row).calls().forEach(visitor));
  }

  /** Like {@link #forEach}, but skips the calls whose record is damaged. */
  void forEachIntact(String task, Consumer<CallRecord> visitor) {
    forEachRow(task, row -> row.segment().ifPresent(segment -> segment.calls().forEach(visitor)));
  }

  private void forEachRow(String task, Consumer<Row> visitor) {
    String query = segments + "WHERE task = ? AND first > ? ORDER BY first LIMIT 1";
    Optional<Row> next = sql.first(query, CallTables::row, task, -1);
    while (next.isPresent()) {
      visitor.accept(next.get());
      next = sql.first(query, CallTables::row, task, next.get().first());
    }
  }

  /**
   * Visits all current calls that are intact, and then moves the calls and key components to the
   * {@code earlier_} tables.
   */
  void setAside(Consumer<CallRecord> visitor) {
    for (String task : sql.list("SELECT DISTINCT task FROM segment", row -> row.getString(1))) {
      forEachIntact(task, visitor);
    }
    sql.script(
        """
        DELETE FROM earlier_segment AS old WHERE EXISTS (
          SELECT 1 FROM segment
          WHERE task = old.task AND first BETWEEN old.first - %d AND old.last AND last >= old.first);
        INSERT INTO earlier_segment SELECT * FROM segment;
        INSERT OR REPLACE INTO earlier_basis SELECT * FROM basis;
        DELETE FROM segment;
        DELETE FROM basis"""
            .formatted(CallSegment.MOST_CALLS));
  }

  private static Row row(ResultSet row) throws SQLException {
    String task = row.getString(1);
    int first = row.getInt(2);
    return new Row(task, first, row.getInt(4), CallSegment.read(task, first, row.getBytes(3)));
  }

  private CallSegment intact(Row row) {
    String calls =
        new CallId(row.task(), row.first())
            + (row.last() > row.first() ? " to [" + row.last() + "]" : "");
    return row.segment().orElseThrow(() -> StoreException.damagedRecord(sql.name(), calls));
  }
}
