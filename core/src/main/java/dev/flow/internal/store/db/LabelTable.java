package dev.flow.internal.store.db;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The labels of a run's calls. A retry may move calls to other indices, while events keep the
 * indices that they were written with. So each plan has its own version of the table, which is
 * named by the sequence number of the last event before that plan.
 */
public final class LabelTable {
  private static final int MAX_CACHED_BLOCKS = 64;

  private final SqlConnection sql;
  private final long version;
  private final Map<BlockId, LabelBlock> cached = new HashMap<>();
  private final Set<BlockId> unwritten = new HashSet<>();

  private record BlockId(String task, int number) {
    // Written out, since the generated ones are slow without the optimizing compiler.
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof BlockId id && number == id.number && task.equals(id.task);
    }

    @Override
    public int hashCode() {
      return task.hashCode() * 31 + number;
    }
  }

  private LabelTable(SqlConnection sql, long version) {
    this.sql = sql;
    this.version = version;
  }

  /** Starts the version of a new plan. */
  static LabelTable begin(SqlConnection sql, long lastEvent) {
    sql.update("INSERT OR IGNORE INTO label_version VALUES (?)", lastEvent);
    return new LabelTable(sql, lastEvent);
  }

  static LabelTable current(SqlConnection sql) {
    return new LabelTable(sql, versionAt(sql, Long.MAX_VALUE));
  }

  /** The version before the last retry. */
  static LabelTable earlier(SqlConnection sql) {
    return new LabelTable(sql, versionAt(sql, versionAt(sql, Long.MAX_VALUE)));
  }

  /** The version that an event was written under; -1 if that was by a release without labels. */
  private static long versionAt(SqlConnection sql, long event) {
    return sql.first(
            "SELECT coalesce(max(version), -1) FROM label_version WHERE version < ?",
            row -> row.getLong(1),
            event)
        .orElseThrow();
  }

  /** Returns a function that gives the labels of the call which an event is about. */
  static Function<EventRecord, Labels> ofEvents(SqlConnection sql) {
    NavigableMap<Long, LabelTable> versions = new TreeMap<>();
    sql.list("SELECT version FROM label_version", row -> row.getLong(1))
        .forEach(version -> versions.put(version, new LabelTable(sql, version)));
    return event -> {
      Map.Entry<Long, LabelTable> table = versions.lowerEntry(event.sequence());
      return table == null || event.data().index() == EventData.NONE
          ? Labels.NONE
          : table.getValue().get(event.data().task(), event.data().index());
    };
  }

  /** A call's labels or its title; {@link Labels#NONE} if it has neither, or does not exist. */
  public Labels get(String task, int index) {
    return blockOf(new BlockId(task, index / LabelBlock.SIZE)).get(index);
  }

  /** Visits in order the calls below an index that have labels or a title. */
  public void forEach(String task, int indexLimit, ObjIntConsumer<Labels> visitor) {
    for (int number :
        sql.list(
            "SELECT block FROM label WHERE version = ? AND task = ? AND block <= ? ORDER BY block",
            row -> row.getInt(1),
            version,
            task,
            indexLimit / LabelBlock.SIZE)) {
      LabelBlock block = blockOf(new BlockId(task, number));
      for (int index = number * LabelBlock.SIZE; index < (number + 1) * LabelBlock.SIZE; index++) {
        if (!block.get(index).names().isEmpty()) {
          visitor.accept(block.get(index), index);
        }
      }
    }
  }

  /** Sets a call's labels in memory, until {@link #flush}. */
  void set(String task, int index, Labels labels) {
    BlockId id = new BlockId(task, index / LabelBlock.SIZE);
    LabelBlock block = blockOf(id);
    if (!labels.names().isEmpty() || !block.get(index).names().isEmpty()) {
      block.set(index, labels);
      unwritten.add(id);
    }
  }

  boolean hasUnwritten() {
    return !unwritten.isEmpty();
  }

  void flush() {
    for (BlockId id : unwritten) {
      sql.update(
          "INSERT OR REPLACE INTO label VALUES (?, ?, ?, ?)",
          version,
          id.task(),
          id.number(),
          blockOf(id).toBytes());
    }
    unwritten.clear();
  }

  private LabelBlock blockOf(BlockId id) {
    LabelBlock block = cached.get(id);
    if (block == null) {
      if (cached.size() >= unwritten.size() + MAX_CACHED_BLOCKS) {
        cached.keySet().retainAll(unwritten);
      }
      block =
          sql.first(
                  "SELECT labels FROM label WHERE version = ? AND task = ? AND block = ?",
                  row -> LabelBlock.read(row.getBytes(1)),
                  version,
                  id.task(),
                  id.number())
              .orElseGet(LabelBlock::new);
      cached.put(id, block);
    }
    return block;
  }
}
