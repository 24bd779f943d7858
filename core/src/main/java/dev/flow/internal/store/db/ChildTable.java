package dev.flow.internal.store.db;

import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.store.ChildCodec;
import dev.flow.internal.store.StoreException;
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
 * The children of a run. A retry keeps of each only its index, so that a call which is asked for
 * again goes on with its attempts, its checkpoints and its job.
 */
public final class ChildTable {
  private static final int PAGE = 1000;
  private static final SqlConnection.Rows REPLACE =
      new SqlConnection.Rows("INSERT OR REPLACE INTO child VALUES", 5, "");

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
            child.end().isEmpty() && child.spec().is(ChildSpec.Kind.QUESTION),
            ChildCodec.toBytes(child)
          });
    }
    sql.updateAll(REPLACE, rows);
  }

  /** Visits those that were asked for since the last retry. */
  public void forEach(Consumer<ChildRecord> visitor) {
    byte[] after = new byte[0];
    List<ChildRecord> page;
    do {
      page =
          sql.list(
              "SELECT record FROM child WHERE id > ? AND record IS NOT NULL ORDER BY id LIMIT ?",
              this::child,
              after,
              PAGE);
      for (ChildRecord child : page) {
        visitor.accept(child);
        after = child.id().toBytes();
      }
    } while (page.size() == PAGE);
  }

  /** The index that a child had before the last retry. */
  Optional<Integer> earlierIndex(Digest id) {
    return sql.first(
        "SELECT idx FROM child WHERE id = ? AND record IS NULL AND idx IS NOT NULL",
        row -> row.getInt(1),
        id);
  }

  /**
   * One past the highest index that a task has had, even for a call that a crash kept from being
   * recorded.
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

  /** The call that first asked for this one. */
  public Optional<CallId> callerOf(CallId call) {
    return sql.first(
            "SELECT record FROM child WHERE task = ? AND idx = ? AND record IS NOT NULL",
            this::child,
            call.task(),
            call.index())
        .map(child -> child.ties().get(0).caller());
  }

  /** Oldest first. */
  public List<ChildRecord> openQuestions() {
    return sql
        .list("SELECT record FROM child INDEXED BY question WHERE asking", this::child)
        .stream()
        .sorted(Comparator.comparing(ChildRecord::began))
        .toList();
  }

  private ChildRecord child(ResultSet row) throws SQLException {
    return ChildCodec.child(row.getBytes(1))
        .orElseThrow(() -> StoreException.damagedRecord(sql.name(), "a call that a task has made"));
  }
}
