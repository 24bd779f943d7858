package dev.flow.internal.store.db;

import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.store.ChildCodec;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Digest;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes the children of a run. A retry keeps only each child's id and index, so that a
 * call which is requested again continues with its attempts, its checkpoints and its job.
 */
public final class ChildTable {
  private static final int PAGE_SIZE = 1000;
  private static final SqlConnection.MultiRowStatement REPLACE =
      new SqlConnection.MultiRowStatement("INSERT OR REPLACE INTO child VALUES", 5, "");

  private final SqlConnection sql;

  ChildTable(SqlConnection sql) {
    this.sql = sql;
  }

  void save(List<ChildRecord> children) {
    List<@Nullable Object[]> rows = new ArrayList<>(children.size());
    for (ChildRecord child : children) {
      rows.add(
          new @Nullable Object[] {
            child.id(),
            child.call().map(CallId::task),
            child.call().map(CallId::index),
            child.end().isEmpty() && child.spec().isExternal(ChildSpec.Kind.QUESTION),
            ChildCodec.toBytes(child)
          });
    }
    sql.updateAll(REPLACE, rows);
  }

  /** Visits the children that were requested since the last retry. */
  public void forEach(Consumer<ChildRecord> visitor) {
    byte[] after = new byte[0];
    List<ChildRecord> page;
    do {
      page =
          sql.list(
              "SELECT record FROM child WHERE id > ? AND record IS NOT NULL ORDER BY id LIMIT ?",
              this::readChild,
              after,
              PAGE_SIZE);
      for (ChildRecord child : page) {
        visitor.accept(child);
        after = child.id().toBytes();
      }
    } while (page.size() == PAGE_SIZE);
  }

  /** The index that a child had before the last retry. */
  public Optional<Integer> earlierIndex(Digest id) {
    return sql.first(
        "SELECT idx FROM child WHERE id = ? AND record IS NULL AND idx IS NOT NULL",
        row -> row.getInt(1),
        id);
  }

  /**
   * One past the highest index that a task has used, including by a call that was not recorded
   * because of a crash.
   */
  public int nextIndex(String task) {
    return sql.first(
            """
        SELECT max(coalesce((SELECT max(idx) FROM child WHERE task = ?1), -1),
                   coalesce((SELECT max(idx) FROM attempt WHERE task = ?1), -1)) + 1""",
            row -> row.getInt(1),
            task)
        .orElseThrow();
  }

  /** The call that first requested the given call. */
  public Optional<CallId> callerOf(CallId call) {
    return sql.first(
            "SELECT record FROM child WHERE task = ? AND idx = ? AND record IS NOT NULL",
            this::readChild,
            call.task(),
            call.index())
        .map(child -> child.callerLinks().get(0).caller());
  }

  /** The unanswered questions, oldest first. */
  public List<ChildRecord> openQuestions() {
    return sql
        .list("SELECT record FROM child INDEXED BY question WHERE asking", this::readChild)
        .stream()
        .sorted(Comparator.comparing(ChildRecord::firstRequested))
        .toList();
  }

  private ChildRecord readChild(ResultSet row) throws SQLException {
    return ChildCodec.readChild(row.getBytes(1))
        .orElseThrow(() -> StoreException.damagedRecord(sql.name(), "a call that a task has made"));
  }
}
