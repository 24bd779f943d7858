package dev.flow.internal.store.db;

import dev.flow.RunState;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptRecord;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.model.IndexedResult;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.model.TaskPeakUsage;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.RunListEntry;
import dev.flow.internal.store.RunRecord;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.store.sqlite.ReadOnlyConnection;
import dev.flow.internal.store.sqlite.SqlConnection;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Reads a run's database while its dispatcher may be writing. Long lists are read a page at a time,
 * so that a slow consumer never holds the lock that the dispatcher needs.
 */
public final class RunReader implements AutoCloseable {
  private static final int PAGE_SIZE = 1000;

  private final SqlConnection sql;
  private final EndedCallReader calls;

  private interface RunRowMapper<T> {
    T from(ResultSet row, List<TaskRecord> tasks) throws SQLException;
  }

  RunReader(SqlConnection sql) {
    this.sql = sql;
    this.calls = EndedCallReader.current(sql);
  }

  public static RunReader open(RunFolder folder) {
    return open(folder, RunTables.LOCK_TIMEOUT);
  }

  /**
   * Opens the database with a very short lock timeout, for a reader that would rather fail than
   * wait for the dispatcher.
   */
  public static RunReader openWithoutWaiting(RunFolder folder) {
    return open(folder, Duration.ofMillis(200));
  }

  private static RunReader open(RunFolder folder, Duration timeout) {
    return new RunReader(
        RunTables.SCHEMA.forReading(
            new ReadOnlyConnection(
                folder.database(), timeout, () -> RunJournalRecovery.byReader(folder))));
  }

  public static RunRecord read(RunFolder folder) {
    try (RunReader reader = open(folder)) {
      return reader.run();
    }
  }

  /**
   * Whether the run has been stored. False while its submit is under way, and after a submit that
   * did not finish.
   */
  public static boolean hasStarted(RunFolder folder) {
    try (RunReader reader = open(folder)) {
      return reader.sql.first("SELECT 1 FROM run", row -> true).isPresent();
    } catch (StoreException e) {
      // A failed submit deletes its folder. Any other error is reported when the run is read.
      return folder.exists();
    }
  }

  /** Reads a summary of a run's state. Unlike {@link #read}, this does not parse the plan. */
  public static RunListEntry readEntry(RunFolder folder) {
    try (RunReader reader = open(folder)) {
      return reader.entry(folder);
    }
  }

  public RunListEntry entry(RunFolder folder) {
    return readRun(
        "state, updated, workflow, created",
        (row, tasks) ->
            new RunListEntry(
                folder,
                row.getString("workflow"),
                stateIn(row),
                Instant.ofEpochMilli(row.getLong("created")),
                updatedIn(row),
                tasks));
  }

  public RunRecord run() {
    return readRun(
        "state, updated, plan",
        (row, tasks) ->
            new RunRecord(
                StoredFormats.readRecord(Plan.class, SqlConnection.value(row, "plan")),
                stateIn(row),
                updatedIn(row),
                tasks));
  }

  private <T> T readRun(String columns, RunRowMapper<T> mapping) {
    return sql.inReadTransaction(
        () -> {
          List<TaskRecord> tasks =
              sql.list(
                  "SELECT record FROM task ORDER BY position",
                  row ->
                      StoredFormats.readRecord(
                          TaskRecord.class, SqlConnection.value(row, "record")));
          return sql.first("SELECT " + columns + " FROM run", row -> mapping.from(row, tasks))
              .orElseThrow(
                  () ->
                      new StoreException(sql.name() + " holds no run; its submit did not finish."));
        });
  }

  private static RunState stateIn(ResultSet row) throws SQLException {
    return RunState.valueOf(row.getString("state"));
  }

  private static Instant updatedIn(ResultSet row) throws SQLException {
    return Instant.ofEpochMilli(row.getLong("updated"));
  }

  /**
   * Whether the run is resting: it waits only for external children, and so needs no dispatcher.
   */
  public boolean isResting() {
    return sql.first("SELECT resting FROM run", row -> row.getBoolean(1)).orElse(false);
  }

  /** The warnings since the last retry, oldest first. */
  public List<String> warnings() {
    return sql.list("SELECT message FROM warning ORDER BY rowid", row -> row.getString(1));
  }

  public ChildTable children() {
    return new ChildTable(sql);
  }

  public EventTable events() {
    return new EventTable(sql);
  }

  public LabelTable labels() {
    return calls.labels();
  }

  /** Returns a function that gives the labels which an event's call had at the time. */
  public Function<EventRecord, Labels> labelsOfEvents() {
    return LabelTable.ofEvents(sql);
  }

  public TelemetryTables telemetry() {
    return new TelemetryTables(sql);
  }

  /** Visits one call of a task, or all in index order, whether or not they have ended. */
  public void scanCalls(
      Task task,
      TaskRecord record,
      Optional<Integer> index,
      Consumer<CallScanner.CallSnapshot> visitor) {
    CallScanner scanner =
        new CallScanner(sql, record, !task.isOnDemand() && record.gaps() == 0, labels(), visitor);
    index.ifPresentOrElse(one -> scanner.visit(calls, one), () -> scanner.visitAll(calls));
  }

  /** A task's value; for one with many calls, the list of the values of those that succeeded. */
  public Value valueOf(Task task) {
    List<Value> values = new ArrayList<>();
    forEachCall(
        task.name(),
        call -> {
          if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
            values.add(success.value());
          }
        });
    return task.hasManyCalls() ? Value.listOf(values) : values.get(0);
  }

  /**
   * The arguments that all of a task's calls share, abridged, by parameter; empty before the task
   * has started.
   */
  public Map<String, Value> sharedArguments(String task) {
    Map<String, Value> shared = new HashMap<>();
    calls
        .keyComponents(task)
        .map(KeyComponents::shared)
        .orElse(Map.of())
        .forEach((parameter, json) -> shared.put(parameter, Value.ofJson(json)));
    return shared;
  }

  /** The run's current calls. */
  public LastTaskRunTable taskHistory() {
    return calls;
  }

  /** The first failed calls of a task. */
  public List<CallRecord> failures(String task, int limit) {
    return calls.failures(task, limit);
  }

  /** Visits the ended calls of a task in index order. */
  public void forEachCall(String task, Consumer<CallRecord> visitor) {
    calls.forEach(task, visitor);
  }

  /** Visits the calls that succeeded, and skips any whose record is damaged. */
  public void forEachSuccess(String task, Consumer<IndexedResult> visitor) {
    calls.forEachIntact(
        task,
        call -> {
          if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
            visitor.accept(new IndexedResult(call.index(), success));
          }
        });
  }

  public AttemptIndexMap attemptIndexMap() {
    return new AttemptIndexMap(sql);
  }

  /**
   * Visits the started attempts at a range of a task's calls, in order. Each attempt has its call's
   * current index, and its number among that call's attempts.
   */
  public void forEachAttempt(
      String task, int firstIndex, int lastIndex, Consumer<AttemptRecord> visitor) {
    AttemptIndexMap indexMap = attemptIndexMap();
    if (!indexMap.hasMovedAttempts(task)) {
      forEachStoredAttempt(task, firstIndex, lastIndex, visitor);
      return;
    }
    IntStream.rangeClosed(firstIndex, Math.min(lastIndex, indexMap.lastIndex(task)))
        .forEach(index -> attemptsOf(new CallId(task, index), indexMap).forEach(visitor));
  }

  private List<AttemptRecord> attemptsOf(CallId call, AttemptIndexMap indexMap) {
    List<AttemptRecord> started = new ArrayList<>();
    int number = 0;
    for (AttemptId stored : indexMap.storedIdsOf(call)) {
      AttemptId shown = new AttemptId(call.task(), call.index(), ++number);
      attempt(stored).ifPresent(attempt -> started.add(attempt.withId(shown)));
    }
    return started;
  }

  private void forEachStoredAttempt(
      String task, int firstIndex, int lastIndex, Consumer<AttemptRecord> visitor) {
    AttemptId after = new AttemptId(task, firstIndex, 0);
    List<AttemptRecord> page;
    do {
      page =
          sql.list(
              """
              SELECT * FROM attempt
              WHERE task = ? AND (idx, number) > (?, ?) AND idx <= ? AND allocation IS NOT NULL
              ORDER BY idx, number LIMIT ?""",
              RunTables::readAttempt,
              task,
              after.index(),
              after.number(),
              lastIndex,
              PAGE_SIZE);
      for (AttemptRecord attempt : page) {
        visitor.accept(attempt);
        after = attempt.id();
      }
    } while (page.size() == PAGE_SIZE);
  }

  /** The peak usage of a task's attempts; empty if none has started. */
  public Optional<TaskPeakUsage> peakUsage(String task) {
    return sql.first("SELECT * FROM peaks WHERE task = ?", RunTables::readPeakUsage, task);
  }

  /** The first attempts at a task that have started, in order. */
  public List<AttemptRecord> attempts(String task, int limit) {
    AttemptIndexMap indexMap = attemptIndexMap();
    if (indexMap.hasMovedAttempts(task)) {
      return IntStream.rangeClosed(0, indexMap.lastIndex(task))
          .boxed()
          .flatMap(index -> attemptsOf(new CallId(task, index), indexMap).stream())
          .limit(limit)
          .toList();
    }
    return sql.list(
        "SELECT * FROM attempt WHERE task = ? AND allocation IS NOT NULL ORDER BY idx, number LIMIT ?",
        RunTables::readAttempt,
        task,
        limit);
  }

  /** Looks up a started attempt by the id that it is stored under; see {@link AttemptIndexMap}. */
  public Optional<AttemptRecord> attempt(AttemptId id) {
    return sql.first(
        "SELECT * FROM attempt WHERE task = ? AND idx = ? AND number = ? AND allocation IS NOT NULL",
        RunTables::readAttempt,
        id.task(),
        id.index(),
        id.number());
  }

  @Override
  public void close() {
    sql.close();
  }
}
