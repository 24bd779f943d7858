package dev.flow.internal.store;

import dev.flow.State;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Gathers news of attempts, so that many are written by one statement. */
final class AttemptWriter {
  private static final int MOST_HELD = 10_000;

  // News can come late or twice, so an ending is never undone and a success never overruled.
  private static final Sql.Rows UPSERT =
      new Sql.Rows(
          "INSERT INTO attempt VALUES",
          9,
          """
          ON CONFLICT DO UPDATE SET
            state = iif(state = 'RUNNING' OR excluded.state = 'SUCCEEDED', excluded.state, state),
            allocation = coalesce(excluded.allocation, allocation),
            host = coalesce(excluded.host, host),
            started = coalesce(excluded.started, started),
            log_start = coalesce(excluded.log_start, log_start),
            log_end = coalesce(excluded.log_end, log_end)""");

  // Most attempts end before the next commit, and then cost one write instead of two.
  private final Map<AttemptId, Placement> starts = new HashMap<>();
  private final List<@Nullable Object[]> rows = new ArrayList<>();

  void started(AttemptId id, Placement placement) {
    starts.put(id, placement);
  }

  void ended(AttemptId id, State state, Optional<Long> logEnd) {
    add(id, state, starts.remove(id), logEnd);
  }

  boolean isFull() {
    return rows.size() >= MOST_HELD;
  }

  boolean isEmpty() {
    return rows.isEmpty() && starts.isEmpty();
  }

  boolean hasEndings() {
    return !rows.isEmpty();
  }

  void writeTo(Sql sql) {
    starts.forEach((id, placement) -> add(id, State.RUNNING, placement, Optional.empty()));
    sql.updateAll(UPSERT, rows);
    clear();
  }

  void clear() {
    starts.clear();
    rows.clear();
  }

  private void add(AttemptId id, State state, @Nullable Placement at, Optional<Long> logEnd) {
    rows.add(
        at == null
            ? new @Nullable Object[] {
              id.task(), id.index(), id.number(), state, null, null, null, null, logEnd
            }
            : new @Nullable Object[] {
              id.task(),
              id.index(),
              id.number(),
              state,
              at.allocation(),
              at.host(),
              at.started(),
              at.logStart(),
              logEnd
            });
  }
}
