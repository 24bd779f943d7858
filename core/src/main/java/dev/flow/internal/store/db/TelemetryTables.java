package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Stores and reads the telemetry that attempts have reported. Like the attempts, it is kept across
 * retries.
 */
public final class TelemetryTables {
  private final SqlConnection sql;

  TelemetryTables(SqlConnection sql) {
    this.sql = sql;
  }

  /**
   * Stores an update's points and returns its emitted events, or none if the update was already
   * stored.
   */
  List<TelemetryUpdate.EmittedEvent> save(AttemptId id, TelemetryUpdate update) {

    if (update.points().isEmpty() && update.emittedEvents().isEmpty()) {
      return List.of();
    }
    int added =
        sql.update(
            "INSERT OR IGNORE INTO news VALUES (?, ?, ?, ?, ?)",
            id.task(),
            id.index(),
            id.number(),
            update.serial(),
            TelemetryUpdate.writePoints(new FieldWriter(), update.points()).toBytes());
    return added == 0 ? List.of() : update.emittedEvents();
  }

  TelemetrySnapshot snapshotOf(AttemptId id) {
    return sql.first(
            "SELECT notes FROM note WHERE task = ? AND idx = ? AND number = ?",
            row -> TelemetrySnapshot.ofColumn(row.getBytes(1)),
            id.task(),
            id.index(),
            id.number())
        .orElse(TelemetrySnapshot.NONE);
  }

  /**
   * Returns the points that preceded each of these final readings, by metric name. Each series
   * comes from the last of the call's attempts that ended with that reading. A cached call has
   * none.
   */
  public Map<String, List<TelemetryUpdate.Point>> pointsBefore(
      List<AttemptId> attempts, List<TelemetrySnapshot.Reading> lastReadings) {
    Map<String, List<TelemetryUpdate.Point>> all = new HashMap<>();
    Set<TelemetrySnapshot.Reading> unmatched = new HashSet<>(lastReadings);
    for (int i = attempts.size() - 1; i >= 0; i--) {
      AttemptId id = attempts.get(i);
      List<TelemetrySnapshot.Reading> matched =
          snapshotOf(id).metrics().stream().filter(unmatched::contains).toList();
      Map<String, List<TelemetryUpdate.Point>> points = matched.isEmpty() ? Map.of() : points(id);
      matched.forEach(
          last ->
              all.put(last.metric().name(), points.getOrDefault(last.metric().name(), List.of())));
      matched.forEach(unmatched::remove);
    }
    return all;
  }

  /**
   * Returns an attempt's stored points in order, by metric name. The latest reading of each metric
   * is not among them.
   */
  Map<String, List<TelemetryUpdate.Point>> points(AttemptId id) {
    Map<String, List<TelemetryUpdate.Point>> all = new HashMap<>();
    sql.list(
            "SELECT points FROM news WHERE task = ? AND idx = ? AND number = ? ORDER BY serial",
            row -> TelemetryUpdate.points(new FieldReader(row.getBytes(1), 0)),
            id.task(),
            id.index(),
            id.number())
        .forEach(
            part ->
                part.forEach(
                    (name, points) ->
                        all.computeIfAbsent(name, first -> new ArrayList<>()).addAll(points)));
    return all;
  }
}
