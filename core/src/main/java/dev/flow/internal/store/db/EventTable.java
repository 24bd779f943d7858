package dev.flow.internal.store.db;

import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.store.sqlite.SqlConnection;
import java.util.List;
import java.util.function.Consumer;

/**
 * Reads and appends the events of a run, across all its retries. Rows are never changed or deleted.
 */
public final class EventTable {
  private static final int ROWS_PER_PAGE = 8;

  private final SqlConnection sql;

  /**
   * One page of events.
   *
   * @param through the sequence number to continue after; no matching event up to it is left out
   * @param isLast whether there were no later events
   */
  public record Page(List<EventRecord> events, long through, boolean isLast) {}

  EventTable(SqlConnection sql) {
    this.sql = sql;
  }

  void append(List<EventRowCodec> blocks) {
    long last = lastSequence();
    for (EventRowCodec block : blocks) {
      sql.update(
          "INSERT INTO event VALUES (?, ?, ?, ?)",
          last + block.size(),
          last + 1,
          rank(block.rarestSubject()),
          block.toBytes());
      last += block.size();
    }
  }

  /** The sequence number of the newest event; 0 if there is none. */
  public long lastSequence() {
    return sql.first("SELECT max(last) FROM event", row -> row.getLong(1)).orElseThrow();
  }

  /**
   * Visits all the events that {@link #pageAfter} would page through, and returns the sequence
   * number to continue after.
   */
  public long forEachAfter(
      long sequence, EventData.Subject mostFrequentSubject, Consumer<EventRecord> visitor) {
    Page page = new Page(List.of(), sequence, false);
    while (!page.isLast()) {
      page = pageAfter(page.through(), mostFrequentSubject);
      page.events().forEach(visitor);
    }
    return page.through();
  }

  /** Returns the next page of events whose subject is the given one or a rarer one. */
  public Page pageAfter(long sequence, EventData.Subject mostFrequentSubject) {
    long newest = lastSequence();
    List<List<EventRecord>> rows =
        sql.list(
            "SELECT first, last, events FROM event WHERE last > ? AND last <= ? AND rarest <= ? ORDER BY last LIMIT ?",
            row -> EventRowCodec.read(row.getLong(1), row.getLong(2), row.getBytes(3)),
            sequence,
            newest,
            rank(mostFrequentSubject),
            ROWS_PER_PAGE);
    List<EventRecord> all = rows.stream().flatMap(List::stream).toList();
    boolean isLast = rows.size() < ROWS_PER_PAGE;
    return new Page(
        all.stream()
            .filter(
                event ->
                    event.sequence() > sequence
                        && event.data().subject().compareTo(mostFrequentSubject) <= 0)
            .toList(),
        isLast ? Math.max(sequence, newest) : all.get(all.size() - 1).sequence(),
        isLast);
  }

  @SuppressWarnings("EnumOrdinal") // Subjects are stored by position.
  private static int rank(EventData.Subject subject) {
    return subject.ordinal();
  }
}
