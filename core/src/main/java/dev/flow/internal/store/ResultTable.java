package dev.flow.internal.store;

import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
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
  // The later execution wins, whichever is filed last. One that is dated in the future comes from a
  // clock that is ahead, and must not hold off a forced run.
  private static final Sql.Rows SAVE =
      new Sql.Rows(
          "INSERT INTO result (key, position, value, finished, notes, run) VALUES",
          6,
          """
          ON CONFLICT DO UPDATE SET value = excluded.value, finished = excluded.finished, notes = excluded.notes,
            run = iif(excluded.finished = finished, run, excluded.run)
          WHERE excluded.finished >= finished OR finished > unixepoch('subsec') * 1000 + 1""");
  private static final Comparator<Filed> BY_KEY =
      (a, b) -> Long.compareUnsigned(a.success().key().high(), b.success().key().high());

  private final Sql sql;

  private record Place(Digest key, int position) {}

  ResultTable(Sql sql) {
    this.sql = sql;
  }

  /**
   * The results that runs other than the given one have filed for these calls.
   *
   * @param onDamage is told of a row that fails its checksum, and is left out
   * @param withoutChecksum takes a result that the first release wrote. Saving it gives it one.
   */
  public Found find(
      Wanted wanted, RunId asker, Runnable onDamage, Consumer<Filed> withoutChecksum) {
    Map<Place, ResultRow> rows = new HashMap<>();
    // One transaction, or each statement would lock the file anew.
    sql.reading(
            () ->
                sql.listAll(
                    SELECT,
                    ResultRow::read,
                    List.copyOf(new HashSet<>(wanted.keys())),
                    List.of(asker.text(), wanted.firstIndex(), wanted.lastIndex())))
        .forEach(row -> rows.put(new Place(row.key(), row.position()), row));
    if (rows.isEmpty()) {
      return Found.NOTHING;
    }
    return (key, index) -> {
      ResultRow anywhere = rows.get(new Place(key, Reuse.ANY_POSITION));
      ResultRow here = rows.get(new Place(key, index));
      ResultRow newest =
          here == null || (anywhere != null && anywhere.finished() > here.finished())
              ? anywhere
              : here;
      Optional<ResultRow> row = newest == null ? Optional.empty() : withValue(newest, asker);
      Optional<Ending.Succeeded> success = row.flatMap(whole -> whole.toSuccess(false));
      if (row.isPresent() && success.isEmpty()) {
        onDamage.run();
      } else if (row.isPresent() && !row.get().hasChecksum()) {
        withoutChecksum.accept(new Filed(index, success.orElseThrow()));
      }
      return success;
    };
  }

  /** A large value is read only when it is wanted. */
  private Optional<ResultRow> withValue(ResultRow row, RunId asker) {
    return row.value().size() > 0
        ? Optional.of(row)
        : sql.first(
            "SELECT key, position, value, finished, notes FROM result WHERE key = ? AND position = ? AND run <> ?",
            ResultRow::read,
            row.key(),
            row.position(),
            asker.text());
  }

  /** Files results under a run, unless newer ones are there. Of equal ones, the last stays. */
  public void save(RunId run, List<Filed> results) {
    List<@Nullable Object[]> rows = new ArrayList<>(results.size());
    // In the order of the index, each row lands next to the one before.
    List<Filed> sorted = new ArrayList<>(results);
    sorted.sort(BY_KEY);
    for (Filed filed : sorted) {
      if (filed.success().reuse().isShared()) {
        ResultRow row = ResultRow.of(filed.index(), filed.success());
        rows.add(
            new @Nullable Object[] {
              row.key(), row.position(), row.value(), row.finished(), row.notes(), run.text()
            });
      }
    }
    sql.updateAll(SAVE, rows);
  }

  /** Files under a run those of its results that are there, so that they outlast their makers. */
  public void transferTo(RunId run, List<Filed> results) {
    for (Filed filed : results) {
      Ending.Succeeded success = filed.success();
      if (success.reuse().isShared()) {
        sql.update(
            "UPDATE result SET run = ?1 WHERE key = ?2 AND position = ?3 AND run <> ?1",
            run.text(),
            success.key(),
            success.reuse().position(filed.index()));
      }
    }
  }
}
