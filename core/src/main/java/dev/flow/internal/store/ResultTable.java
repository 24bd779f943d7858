package dev.flow.internal.store;

import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The manifest's results, which are read and written many at a time. */
public final class ResultTable {
  private static final int LARGEST_FETCHED_AHEAD = 4096;

  // CROSS JOIN makes SQLite look each key up, where it might otherwise choose to read every row.
  static final Sql.Rows SELECT =
      new Sql.Rows(
          "SELECT key, position, iif(length(value) <= "
              + LARGEST_FETCHED_AHEAD
              + ", value, NULL), finished, notes FROM (VALUES",
          1,
          ") CROSS JOIN result ON key = column1 WHERE run <> ? AND (+position = "
              + Reuse.ANY_POSITION
              + " OR +position BETWEEN ? AND ?)");
  private static final Sql.Rows REPLACE =
      new Sql.Rows("INSERT OR REPLACE INTO result VALUES", 6, "");
  private static final Sql.Rows RESTORE =
      new Sql.Rows(
          "INSERT INTO result VALUES",
          6,
          """
          ON CONFLICT DO UPDATE SET value = excluded.value, run = excluded.run, finished = excluded.finished,
            notes = excluded.notes
          WHERE excluded.finished >= finished""");

  private static final Comparator<Filed> BY_KEY =
      (a, b) -> Long.compareUnsigned(a.success().key().high(), b.success().key().high());

  private final Sql sql;

  private record Place(Digest key, int position) {}

  /** A row, without its value if that is large. */
  private record Entry(Place place, Optional<Value> value, Instant finished, Notes notes) {}

  ResultTable(Sql sql) {
    this.sql = sql;
  }

  /** The results that runs other than the given one have filed for these calls. */
  public Found find(Wanted wanted, RunId asker) {
    Map<Place, Entry> entries = new HashMap<>();
    // One transaction, or each statement would lock the file anew.
    sql.reading(
            () ->
                sql.listAll(
                    SELECT,
                    ResultTable::entry,
                    List.copyOf(new HashSet<>(wanted.keys())),
                    List.of(asker.text(), wanted.firstIndex(), wanted.lastIndex())))
        .forEach(entry -> entries.put(entry.place(), entry));
    if (entries.isEmpty()) {
      return Found.NOTHING;
    }
    return (key, index) -> {
      Entry anywhere = entries.get(new Place(key, Reuse.ANY_POSITION));
      Entry here = entries.get(new Place(key, index));
      Entry newest =
          here == null || (anywhere != null && anywhere.finished().isAfter(here.finished()))
              ? anywhere
              : here;
      return newest == null ? Optional.empty() : successOf(newest, asker);
    };
  }

  private static Entry entry(ResultSet row) throws SQLException {
    return new Entry(
        new Place(Digest.fromBytes(row.getBytes(1)), row.getInt(2)),
        Optional.ofNullable(row.getBytes(3)).map(Value::ofBytes),
        Instant.ofEpochMilli(row.getLong(4)),
        Notes.ofColumn(row.getBytes(5)));
  }

  private Optional<Ending.Succeeded> successOf(Entry entry, RunId asker) {
    Place place = entry.place();
    if (entry.value().isPresent()) {
      return Optional.of(
          new Ending.Succeeded(
              place.key(),
              entry.value().get(),
              Reuse.atPosition(place.position()),
              false,
              entry.finished(),
              entry.notes()));
    }
    return sql.first(
        "SELECT *, 0 AS executed FROM result WHERE key = ? AND position = ? AND run <> ?",
        RunTables::filedSuccess,
        place.key(),
        place.position(),
        asker.text());
  }

  /** Files results that were just executed, in place of any others. */
  public void save(RunId run, List<Filed> results) {
    sql.updateAll(REPLACE, rowsOf(run, results));
  }

  /** Files results that a run holds, unless newer ones are there. */
  public void restore(RunId run, List<Filed> results) {
    sql.updateAll(RESTORE, rowsOf(run, results));
  }

  private static List<@Nullable Object[]> rowsOf(RunId run, List<Filed> results) {
    List<@Nullable Object[]> rows = new ArrayList<>(results.size());
    // In the order of the index, each row lands next to the one before.
    List<Filed> sorted = new ArrayList<>(results);
    sorted.sort(BY_KEY);
    for (Filed filed : sorted) {
      Ending.Succeeded success = filed.success();
      if (success.reuse().isShared()) {
        rows.add(
            new Object[] {
              success.key(),
              success.reuse().position(filed.index()),
              success.value(),
              run.text(),
              success.finished(),
              success.notes().toColumn()
            });
      }
    }
    return rows;
  }
}
