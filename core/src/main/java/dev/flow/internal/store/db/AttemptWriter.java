package dev.flow.internal.store.db;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.TaskPeakUsage;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Buffers updates to attempts, so that one statement writes many of them. */
final class AttemptWriter {
  private static final int MAX_BUFFERED_ROWS = 2_000;

  // Reports can arrive late or twice, so only a success replaces a final state, and nothing
  // replaces a success.
  private static final SqlConnection.MultiRowStatement UPSERT =
      new SqlConnection.MultiRowStatement(
          "WITH new AS (VALUES",
          9,
          """
          ) INSERT INTO attempt (idx, number, started, waited, log_start, log_end, wall, cpu, peak,
            task, state, allocation, host)
          SELECT *, ?, ?, ?, ? FROM new WHERE true
          ON CONFLICT DO UPDATE SET
            state = iif(state = 'RUNNING' OR excluded.state = 'SUCCEEDED', excluded.state, state),
            allocation = coalesce(excluded.allocation, allocation),
            host = coalesce(excluded.host, host),
            started = coalesce(excluded.started, started),
            waited = coalesce(excluded.waited, waited),
            log_start = coalesce(excluded.log_start, log_start),
            log_end = coalesce(excluded.log_end, log_end),
            wall = coalesce(excluded.wall, wall),
            cpu = coalesce(excluded.cpu, cpu),
            peak = coalesce(excluded.peak, peak)""");
  private static final SqlConnection.MultiRowStatement UPSERT_PEAKS =
      new SqlConnection.MultiRowStatement(
          "INSERT INTO peaks VALUES",
          6,
          """
          ON CONFLICT DO UPDATE SET
            waited = max(waited, excluded.waited), wall = max(wall, excluded.wall),
            cpu = max(cpu, excluded.cpu), peak = max(peak, excluded.peak),
            cpus = max(cpus, excluded.cpus)""");

  // Most attempts end before the next commit, and then cost one write instead of two.
  private final Map<AttemptId, AttemptStart> starts = new HashMap<>();
  private final List<RowGroup> groups = new ArrayList<>();
  private final Map<String, TaskPeakUsage> peaks = new HashMap<>();
  private final Map<String, RowGroup> latestByAllocation = new HashMap<>();
  private int rowCount;

  /** Rows whose text columns are equal. Binding a text is slow, so it is done once for them all. */
  private record RowGroup(
      String task,
      State state,
      @Nullable String allocation,
      @Nullable String host,
      List<@Nullable Object[]> rows) {}

  void recordStarted(AttemptId id, AttemptStart start) {
    starts.put(id, start);
    peaks.put(
        id.task(), peaks.getOrDefault(id.task(), TaskPeakUsage.NONE).withWait(start.waited()));
  }

  /** Records an attempt's final state or, with {@link State#RUNNING}, its resource usage so far. */
  void recordState(
      AttemptId id, State state, Optional<Long> logEnd, Optional<ResourceUsage> usage) {
    add(id, state, starts.remove(id), logEnd, usage.orElse(null));
    if (usage.isPresent()) {
      peaks.put(
          id.task(),
          peaks.getOrDefault(id.task(), TaskPeakUsage.NONE).with(usage.get(), state.hasEnded()));
    }
  }

  boolean isFull() {
    return rowCount >= MAX_BUFFERED_ROWS;
  }

  boolean isEmpty() {
    return groups.isEmpty() && starts.isEmpty();
  }

  boolean hasStateUpdates() {
    return !groups.isEmpty();
  }

  void writeTo(SqlConnection sql) {
    starts.forEach((id, start) -> add(id, State.RUNNING, start, Optional.empty(), null));
    for (RowGroup group : groups) {
      sql.updateAll(
          UPSERT, group.rows(), group.task(), group.state(), group.allocation(), group.host());
    }
    List<@Nullable Object[]> peakRows = new ArrayList<>();
    peaks.forEach(
        (task, peak) ->
            peakRows.add(
                new @Nullable Object[] {
                  task,
                  peak.queueWait(),
                  peak.usage().wall(),
                  peak.usage().cpu(),
                  peak.usage().peakBytes(),
                  peak.cpus()
                }));
    sql.updateAll(UPSERT_PEAKS, peakRows);
    clear();
  }

  void clear() {
    starts.clear();
    groups.clear();
    latestByAllocation.clear();
    rowCount = 0;
    peaks.clear();
  }

  private void add(
      AttemptId id,
      State state,
      @Nullable AttemptStart start,
      Optional<Long> logEnd,
      @Nullable ResourceUsage usage) {
    rowCount++;
    groupFor(id, state, start)
        .rows()
        .add(
            new @Nullable Object[] {
              id.index(),
              id.number(),
              start == null ? null : start.started(),
              start == null ? null : start.waited(),
              start == null ? null : start.logStart(),
              logEnd,
              usage == null ? null : usage.wall(),
              usage == null ? null : usage.cpu(),
              usage == null ? null : usage.peakBytes()
            });
  }

  /**
   * Only a row with a start joins an earlier group. It is its attempt's first, so none is
   * overtaken.
   */
  private RowGroup groupFor(AttemptId id, State state, @Nullable AttemptStart start) {
    RowGroup group = start == null ? null : latestByAllocation.get(start.allocation());
    if (group != null && group.state() == state && group.task().equals(id.task())) {
      return group;
    }
    group =
        new RowGroup(
            id.task(),
            state,
            start == null ? null : start.allocation(),
            start == null ? null : start.host(),
            new ArrayList<>());
    groups.add(group);
    if (start != null) {
      latestByAllocation.put(start.allocation(), group);
    }
    return group;
  }
}
