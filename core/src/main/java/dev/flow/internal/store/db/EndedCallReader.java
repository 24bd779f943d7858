package dev.flow.internal.store.db;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a run's ended calls and key components, either the current ones or those from before the
 * last retry.
 */
final class EndedCallReader implements LastTaskRunTable {
  private final SqlConnection sql;
  private final String keyComponentsQuery;
  private final String selectSegments;
  private final String segmentAtQuery;
  // Calls are mostly read in order.
  private final Map<String, CallSegment> cachedSegments = new HashMap<>();

  private final boolean isEarlier;
  private @Nullable LabelTable labels;

  private record Row(String task, int first, int last, Optional<CallSegment> segment) {}

  private EndedCallReader(SqlConnection sql, String prefix) {
    this.isEarlier = !prefix.isEmpty();
    this.sql = sql;
    this.keyComponentsQuery = "SELECT record FROM " + prefix + "basis WHERE task = ?";
    this.selectSegments = "SELECT task, first, calls, last FROM " + prefix + "segment ";
    this.segmentAtQuery =
        selectSegments
            + "WHERE task = ?1 AND first BETWEEN ?2 - "
            + CallSegment.MAX_CALLS
            + " AND ?2 AND last >= ?2 ORDER BY first DESC LIMIT 1";
  }

  static EndedCallReader current(SqlConnection sql) {
    return new EndedCallReader(sql, "");
  }

  static EndedCallReader earlier(SqlConnection sql) {
    return new EndedCallReader(sql, "earlier_");
  }

  @Override
  public Optional<KeyComponents> keyComponents(String task) {
    return sql.first(
        keyComponentsQuery,
        row -> StoredFormats.readRecord(KeyComponents.class, SqlConnection.value(row, "record")),
        task);
  }

  @Override
  public Optional<CallRecord> call(String task, int index) {
    CallSegment last = cachedSegments.get(task);
    Optional<CallRecord> call = last == null ? Optional.empty() : last.find(index);
    if (call.isPresent()) {
      return call;
    }
    Optional<CallSegment> found =
        sql.first(segmentAtQuery, EndedCallReader::readRow, task, index)
            // Earlier calls only explain cache misses, so damage to them is ignored. Throwing would
            // fail the retry that repairs the damage.
            .flatMap(row -> isEarlier ? row.segment() : Optional.of(requireIntact(row)));
    // A segment with a single call may be too large to cache.
    found
        .filter(segment -> segment.calls().size() > 1)
        .ifPresent(segment -> cachedSegments.put(task, segment));
    return found.flatMap(segment -> segment.find(index));
  }

  @Override
  public Labels labelsOf(String task, int index) {
    return labels().get(task, index);
  }

  @Override
  public void forEachLabelled(String task, int indexLimit, ObjIntConsumer<Labels> visitor) {
    labels().forEach(task, indexLimit, visitor);
  }

  LabelTable labels() {
    if (labels == null) {
      labels = isEarlier ? LabelTable.earlier(sql) : LabelTable.current(sql);
    }
    return labels;
  }

  /**
   * Deletes the row that holds a call, and returns all its calls, which have to be written again.
   */
  List<CallRecord> removeSegmentOf(String task, int index) {
    CallSegment segment =
        requireIntact(
            sql.first(segmentAtQuery, EndedCallReader::readRow, task, index).orElseThrow());
    sql.update("DELETE FROM segment WHERE task = ? AND first = ?", task, segment.firstIndex());
    cachedSegments.remove(task);
    return segment.calls();
  }

  /** The first failed calls of a task. */
  List<CallRecord> failures(String task, int limit) {
    return sql.list(
        selectSegments + "INDEXED BY failure WHERE task = ? AND failed ORDER BY first LIMIT ?",
        row -> requireIntact(readRow(row)).calls().get(0),
        task,
        limit);
  }

  /** Visits a task's calls in index order, and holds no lock while the visitor runs. */
  void forEach(String task, Consumer<CallRecord> visitor) {
    forEachRow(task, row -> requireIntact(row).calls().forEach(visitor));
  }

  /** Like {@link #forEach}, but skips the calls whose record is damaged. */
  void forEachIntact(String task, Consumer<CallRecord> visitor) {
    forEachRow(task, row -> row.segment().ifPresent(segment -> segment.calls().forEach(visitor)));
  }

  private void forEachRow(String task, Consumer<Row> visitor) {
    String query = selectSegments + "WHERE task = ? AND first > ? ORDER BY first LIMIT 1";
    Optional<Row> next = sql.first(query, EndedCallReader::readRow, task, -1);
    while (next.isPresent()) {
      visitor.accept(next.get());
      next = sql.first(query, EndedCallReader::readRow, task, next.get().first());
    }
  }

  /**
   * Visits all current calls that are intact, and then moves the calls and key components to the
   * {@code earlier_} tables.
   */
  void moveToEarlierTables(Consumer<CallRecord> visitor) {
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
            .formatted(CallSegment.MAX_CALLS));
  }

  private static Row readRow(ResultSet row) throws SQLException {
    String task = row.getString(1);
    int first = row.getInt(2);
    return new Row(task, first, row.getInt(4), CallSegment.read(task, first, row.getBytes(3)));
  }

  private CallSegment requireIntact(Row row) {
    String calls =
        new CallId(row.task(), row.first())
            + (row.last() > row.first() ? " to [" + row.last() + "]" : "");
    return row.segment().orElseThrow(() -> StoreException.damagedRecord(sql.name(), calls));
  }
}
