package dev.flow.internal.store.db;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.RunId;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads and writes the manifest's results, many at a time. */
public final class ResultTable {
  private static final int MAX_PREFETCHED_VALUE_BYTES = 4096;
  private static final int MIN_KEYS_TO_TEST_PREFIX = 100;

  // CROSS JOIN makes SQLite look each key up, where it might otherwise choose to read every row.
  static final SqlConnection.MultiRowStatement SELECT =
      new SqlConnection.MultiRowStatement(
          "SELECT key, position, iif(length(value) <= "
              + MAX_PREFETCHED_VALUE_BYTES
              + ", value, NULL), finished, notes FROM (VALUES",
          1,
          ") CROSS JOIN result ON key = column1 WHERE run <> ? AND (+position = "
              + ReuseScope.ANY_POSITION
              + " OR +position BETWEEN ? AND ?)");
  // The later execution wins, whichever is saved last. A result that is dated in the future comes
  // from a clock that is ahead, and must not block the result of a forced run.
  private static final SqlConnection.MultiRowStatement SAVE =
      new SqlConnection.MultiRowStatement(
          "WITH new AS (VALUES",
          5,
          """
          ) INSERT INTO result (key, position, value, finished, notes, run) SELECT *, ? FROM new WHERE true
          ON CONFLICT DO UPDATE SET value = excluded.value, finished = excluded.finished, notes = excluded.notes,
            run = iif(excluded.finished = finished, run, excluded.run)
          WHERE excluded.finished >= finished OR finished > unixepoch('subsec') * 1000 + 1""");

  private final SqlConnection sql;
  private final UnusedKeyPrefixes unusedPrefixes;
  private @Nullable RunId lookingRun;

  // equals and hashCode are explicit, since generated ones are slow without the optimizing
  // compiler.
  private record RowKey(Digest key, int position) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof RowKey rowKey
          && key.equals(rowKey.key)
          && position == rowKey.position;
    }

    @Override
    public int hashCode() {
      return key.hashCode() + position;
    }
  }

  /** What fetched results need from whoever holds the manifest, at the time that they are read. */
  public interface Client {
    /** Runs a further query, for a value that was too large to fetch with the others. */
    <T> Optional<T> query(Supplier<Optional<T>> query);

    /** A row has failed its checksum, and is left out. */
    void onDamage();

    /** Flow's first release wrote this result. Saving it again adds a checksum. */
    void onMissingChecksum(IndexedResult result);
  }

  ResultTable(SqlConnection sql) {
    this.unusedPrefixes = new UnusedKeyPrefixes(sql);
    this.sql = sql;
  }

  /** Fetches the results that runs other than the given one have stored for these calls. */
  public FetchedResults find(ResultQuery query, RunId excludedRun, Client client) {
    lookingRun = excludedRun;
    if (query.keys().size() >= MIN_KEYS_TO_TEST_PREFIX && unusedPrefixes.covers(query.keys())) {
      return FetchedResults.EMPTY;
    }
    // With keys in index order, each search uses pages that the previous search has just read.
    List<Digest> keys = new ArrayList<>(query.keys());
    Collections.sort(keys);
    Map<RowKey, ResultRow> rows = new HashMap<>(2 * keys.size());
    // One transaction, or each statement would lock the file anew.
    sql.inReadTransaction(
            () ->
                sql.listAll(
                    SELECT,
                    ResultRow::read,
                    keys,
                    List.of(excludedRun.text(), query.firstIndex(), query.lastIndex())))
        .forEach(row -> rows.put(new RowKey(row.key(), row.position()), row));
    if (rows.isEmpty()) {
      return FetchedResults.EMPTY;
    }
    return (key, index) -> {
      ResultRow forAnyIndex = rows.get(new RowKey(key, ReuseScope.ANY_POSITION));
      ResultRow forThisIndex = rows.get(new RowKey(key, index));
      ResultRow newest =
          forThisIndex == null
                  || (forAnyIndex != null && forAnyIndex.finished() > forThisIndex.finished())
              ? forAnyIndex
              : forThisIndex;
      ResultRow row =
          newest == null || newest.value().size() > 0
              ? newest
              : client.query(() -> withValue(newest, excludedRun)).orElse(null);
      if (row == null) {
        return Optional.empty();
      }
      Optional<AttemptOutcome.Succeeded> success = row.toSuccess(false);
      if (success.isEmpty()) {
        client.onDamage();
      } else if (!row.hasChecksum()) {
        client.onMissingChecksum(new IndexedResult(index, success.get()));
      }
      return success;
    };
  }

  private Optional<ResultRow> withValue(ResultRow row, RunId excludedRun) {
    return sql.first(
        "SELECT key, position, value, finished, notes FROM result WHERE key = ? AND position = ? AND run <> ?",
        ResultRow::read,
        row.key(),
        row.position(),
        excludedRun.text());
  }

  /**
   * Stores results under a run, unless newer ones are stored. Of equally new results, the last one
   * saved stays.
   */
  public void save(RunId run, List<IndexedResult> results) {
    new ReplacedResultTable(sql).keepThoseReplacedBy(results);
    List<@Nullable Object[]> rows = new ArrayList<>(results.size());
    if (!run.equals(lookingRun)) {
      unusedPrefixes.clear();
    }
    for (IndexedResult indexed : inKeyOrder(results)) {
      if (indexed.success().reuse().isShared()) {
        ResultRow row = ResultRow.of(indexed.index(), indexed.success());
        rows.add(
            new @Nullable Object[] {
              row.key(), row.position(), row.value(), row.finished(), row.metadata()
            });
      }
    }
    sql.updateAll(SAVE, rows, run.text());
  }

  /**
   * Sorts by the leading bits of the keys, so that each row is inserted near the previous one.
   * Equal keys keep their order. Sorting numbers is several times faster than comparing results.
   */
  private static List<IndexedResult> inKeyOrder(List<IndexedResult> results) {
    long positionBits = 2L * Integer.highestOneBit(Math.max(1, results.size())) - 1;
    long[] order = new long[results.size()];
    for (int position = 0; position < order.length; position++) {
      order[position] = (results.get(position).success().key().high() & ~positionBits) | position;
    }
    Arrays.sort(order);
    List<IndexedResult> sorted = new ArrayList<>(order.length);
    for (long entry : order) {
      sorted.add(results.get((int) (entry & positionBits)));
    }
    return sorted;
  }

  /**
   * Makes a run the owner of those of its results that are already stored, so that they remain when
   * the runs that produced them are removed.
   */
  public void transferTo(RunId run, List<IndexedResult> results) {
    for (IndexedResult indexed : results) {
      AttemptOutcome.Succeeded success = indexed.success();
      if (success.reuse().isShared()) {
        sql.update(
            "UPDATE result SET run = ?1 WHERE key = ?2 AND position = ?3 AND run <> ?1",
            run.text(),
            success.key(),
            success.reuse().position(indexed.index()));
        new ReplacedResultTable(sql).transferTo(run, success);
      }
    }
  }
}
