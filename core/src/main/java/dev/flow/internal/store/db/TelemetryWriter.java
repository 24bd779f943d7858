package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Buffers the latest telemetry snapshots of attempts, so that one statement writes many of them.
 */
final class TelemetryWriter {
  // Reports can arrive late or twice, so only a higher serial number replaces a row.
  private static final SqlConnection.MultiRowStatement UPSERT =
      new SqlConnection.MultiRowStatement(
          "INSERT INTO note VALUES",
          5,
          "ON CONFLICT DO UPDATE SET serial = excluded.serial, notes = excluded.notes WHERE excluded.serial > serial");

  private final List<@Nullable Object[]> rows = new ArrayList<>();

  void add(AttemptId id, long serial, TelemetrySnapshot telemetry) {
    rows.add(
        new @Nullable Object[] {id.task(), id.index(), id.number(), serial, telemetry.toColumn()});
  }

  boolean isEmpty() {
    return rows.isEmpty();
  }

  void writeTo(SqlConnection sql) {
    sql.updateAll(UPSERT, rows);
    clear();
  }

  void clear() {
    rows.clear();
  }
}
