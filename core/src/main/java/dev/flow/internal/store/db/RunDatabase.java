package dev.flow.internal.store.db;

import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.DispatcherStart;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.store.ChecksummedFields;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.StoreException;
import dev.flow.internal.store.StoredFormats;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The connection through which a run's single writer updates its database. Writes accumulate in a
 * transaction until {@link #commit}. Each transaction first checks the lease epoch, which fences
 * off a dispatcher that was replaced.
 */
public final class RunDatabase implements RunStateStore, AutoCloseable {
  private final SqlConnection sql;
  private final int epoch;
  private final AttemptIndexMap history;
  private final CallWriter calls = new CallWriter();
  private final AttemptWriter attempts = new AttemptWriter();
  private final TelemetryWriter notes = new TelemetryWriter();
  private final EventWriter events = new EventWriter(this::storedState);
  private final List<String> untoldWarnings = new ArrayList<>();
  private CallTables written;
  private boolean inTransaction;
  private boolean hasPast;

  RunDatabase(SqlConnection sql, int epoch) {
    this.sql = RunTables.SCHEMA.upgraded(sql);
    this.epoch = epoch;
    this.history = new AttemptIndexMap(sql);
    this.written = CallTables.present(sql);
    sql.closingOnFailure(() -> sql.update("UPDATE run SET epoch = ?1 WHERE epoch < ?1", epoch));
  }

  /** Opens or creates the database for the holder of a lease. */
  public static RunDatabase open(RunFolder folder, int epoch) {
    return new RunDatabase(
        SqlConnection.open(folder.database(), SqlConnection.Access.CREATE, RunTables.TIMEOUT),
        epoch);
  }

  /** Creates a database in memory, for a dry run. */
  public static RunDatabase scratch() {
    return new RunDatabase(SqlConnection.scratch(), Lease.FIRST_EPOCH);
  }

  /**
   * Flushes buffered writes and returns a reader that shares this connection. Do not close the
   * reader.
   */
  public RunReader reader() {
    writeGathered();
    return new RunReader(sql);
  }

  /** The calls as they were before the last {@link #begin}. */
  public TaskHistory earlier() {
    return CallTables.earlier(sql);
  }

  /**
   * The result files of the run's workers, which may hold reports that no dispatcher has received.
   */
  public interface ResultFiles {
    ResultFiles NONE =
        new ResultFiles() {
          @Override
          public void readInto(RunStateStore store) {}

          @Override
          public void forEachSuccess(BiConsumer<AttemptId, AttemptOutcome.Succeeded> visitor) {}
        };

    void readInto(RunStateStore store);

    void forEachSuccess(BiConsumer<AttemptId, AttemptOutcome.Succeeded> visitor);
  }

  /** Starts a run that has no result files. */
  public void begin(Plan plan, Instant now) {
    begin(plan, now, ResultFiles.NONE);
  }

  /**
   * Starts the run afresh with a plan. Any successes so far are {@linkplain #kept retained} by key,
   * so replaying the graph finds those that still apply, whatever the plan has changed.
   */
  public void begin(Plan plan, Instant now, ResultFiles resultFiles) {
    boolean retried = sql.first("SELECT 1 FROM run", row -> true).isPresent();
    hasPast |= retried;
    write(
        "INSERT OR REPLACE INTO run VALUES (1, ?1, ?2, ?3, ?4, ?5, ?6, ?1, ?7, 0)",
        epoch,
        RunState.RUNNING,
        now,
        plan.graph().name(),
        plan.created(),
        RecordSerializer.write(Plan.class, plan),
        retried ? DispatcherStart.Kind.RETRY : DispatcherStart.Kind.SUBMIT);
    writeGathered();

    if (retried) {
      setCallsAside();
    }
    sql.script(
        """
        DELETE FROM standing; DELETE FROM stamped; DELETE FROM opening; DELETE FROM task;
        DELETE FROM warning;
        UPDATE child SET asking = 0, record = NULL""");
    written = CallTables.present(sql);
    for (Task task : plan.graph().tasks()) {
      write(
          "INSERT INTO task (name, record) VALUES (?, ?)",
          task.name(),
          RecordSerializer.write(TaskRecord.class, TaskRecord.waiting(task.name())));
    }
    events.add(EventData.ofRun(EventData.BEGUN, Map.of("retry", retried)));
    if (retried) {
      resultFiles.readInto(this);
      tieAttempts(plan, resultFiles);
    }
  }

  private void setCallsAside() {
    RetainedResultTable kept = new RetainedResultTable(sql);
    history.beginRetry();
    written.setAside(
        call -> {
          kept.replaceWith(call);
          if (call.attempts() > 0) {
            history.noteCall(new CallId(call.task(), call.index()), call.fanned());
          }
        });
  }

  private void tieAttempts(Plan plan, ResultFiles resultFiles) {
    writeGathered();
    boolean someAreUnknown = false;
    for (Task task : plan.graph().tasks()) {
      someAreUnknown |= task.isArray() && history.tieAttempts(task.name());
    }
    if (someAreUnknown) {
      resultFiles.forEachSuccess((id, success) -> history.tieByKey(id, success.key()));
    }
  }

  /**
   * Records that a dispatcher is starting, and returns why it starts. Once this is committed, any
   * later dispatcher of the same plan is a takeover.
   */
  public DispatcherStart start() {
    DispatcherStart start =
        sql.first(
                "SELECT next_start, plan_epoch FROM run",
                row ->
                    new DispatcherStart(
                        DispatcherStart.Kind.valueOf(row.getString(1)), row.getInt(2)))
            .orElseThrow();
    hasPast = start.kind() != DispatcherStart.Kind.SUBMIT;
    write("UPDATE run SET next_start = ?, resting = 0", DispatcherStart.Kind.TAKEOVER);
    if (start.isTakeover()) {
      events.resume(new EventTable(sql));
      events.add(EventData.ofRun("resumed", Map.of()));
    }
    return start;
  }

  @Override
  public void save(TaskRecord task) {
    write(
        "UPDATE task SET record = ? WHERE name = ?",
        RecordSerializer.write(TaskRecord.class, task),
        task.name());
  }

  @Override
  public void save(String task, KeyComponents keyComponents) {
    write(
        "INSERT OR REPLACE INTO basis VALUES (?, ?)",
        task,
        RecordSerializer.write(KeyComponents.class, keyComponents));
  }

  @Override
  public void save(CallRecord call) {
    if (call.outcome() instanceof CallOutcome.Stopped) {
      stop(new AttemptId(call.task(), call.index(), call.attempts()));
    }
    calls.add(call);
    events.add(call);
    if (calls.isFull()) {
      writeGathered();
    }
  }

  /** Cancels an open attempt. A queued attempt gets no row, so a retry can reuse its number. */
  private void stop(AttemptId id) {
    events
        .stateOfOpen(id)
        .ifPresent(
            state -> {
              events.ended(id, CallOutcome.Stopped.CANCELLED);
              if (state == State.RUNNING) {
                attempts.reached(id, State.CANCELLED, Optional.empty(), Optional.empty());
              }
            });
  }

  @Override
  public void opened(CallId call, List<Value> fanned) {
    write(
        "INSERT OR REPLACE INTO opening VALUES (?, ?, ?)",
        call.task(),
        call.index(),
        new FieldWriter().values(fanned).toBytes());
  }

  @Override
  public void tell(EventData what) {
    events.add(what);
  }

  @Override
  public void warn(String message) {
    beginTransaction();
    if (sql.update("INSERT OR IGNORE INTO warning VALUES (?)", message) > 0) {
      untoldWarnings.add(message);
    }
  }

  /** Returns the warnings that were added since the last call of this method. */
  public List<String> takeWarnings() {
    List<String> warnings = List.copyOf(untoldWarnings);
    untoldWarnings.clear();
    return warnings;
  }

  @Override
  public void queued(AttemptId id) {
    events.queued(id, hasPast);
  }

  @Override
  public void noted(AttemptId id, TelemetryUpdate update) {
    update.latest().ifPresent(latest -> notes.add(id, update.serial(), latest));
    beginTransaction();
    for (TelemetryUpdate.Emission emission : new TelemetryTables(sql).save(id, update)) {
      events.add(
          new EventData(
              EventData.Subject.EMITTED,
              emission.name(),
              id.task(),
              id.index(),
              id.number(),
              emission.data()));
    }
  }

  @Override
  public TelemetrySnapshot telemetryOf(AttemptId id) {
    if (!notes.isEmpty()) {
      beginTransaction();
      notes.writeTo(sql);
    }
    return new TelemetryTables(sql).of(id);
  }

  @Override
  public void started(AttemptId id, AttemptStart placement) {
    events.started(id, placement);
    attempts.started(id, placement);
  }

  private Optional<State> storedState(AttemptId id) {
    return sql.first(
        "SELECT state FROM attempt WHERE task = ? AND idx = ? AND number = ?",
        row -> State.valueOf(row.getString(1)),
        id.task(),
        id.index(),
        id.number());
  }

  @Override
  public void save(String task, int index, RetryState retryState) {
    write(
        "INSERT OR REPLACE INTO standing VALUES (?, ?, ?)",
        task,
        index,
        RecordSerializer.write(RetryState.class, retryState));
  }

  @Override
  public Map<Integer, RetryState> retryStates(String task) {
    return sql
        .list(
            "SELECT idx, record FROM standing WHERE task = ?",
            row ->
                Map.entry(
                    row.getInt(1),
                    StoredFormats.document(RetryState.class, SqlConnection.value(row, "record"))),
            task)
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  @Override
  public void forEachCall(String task, Consumer<CallRecord> visitor) {
    reader().forEachCall(task, visitor);
  }

  @Override
  public Value stamped(String task, String parameter, Supplier<Value> firstLook) {
    return sql.first(
            "SELECT value FROM stamped WHERE task = ? AND parameter = ?",
            row -> ChecksummedFields.read(row.getBytes(1), FieldReader::value),
            task,
            parameter)
        .flatMap(Function.identity())
        .orElseGet(
            () -> {
              Value value = firstLook.get();
              write(
                  "INSERT OR REPLACE INTO stamped VALUES (?, ?, ?)",
                  task,
                  parameter,
                  ChecksummedFields.bytesOf(new FieldWriter().value(value)));
              return value;
            });
  }

  @Override
  public void used(AttemptId id, ResourceUsage soFar) {
    attempts.reached(id, State.RUNNING, Optional.empty(), Optional.of(soFar));
  }

  @Override
  public void ended(
      AttemptId id, CallOutcome outcome, Optional<Long> logEnd, Optional<ResourceUsage> usage) {
    events.ended(id, outcome);
    attempts.reached(id, outcome.state(), logEnd, usage);
    if (attempts.isFull()) {
      writeGathered();
    }
  }

  @Override
  public int lastAttempt(String task, int index) {
    if (!hasPast) {
      return 0;
    } else if (attempts.hasEndings()) {
      beginTransaction();
      attempts.writeTo(sql);
    }
    return sql.first(
            "SELECT max(number) FROM attempt WHERE task = ? AND idx = ? AND state <> 'RUNNING'",
            row -> row.getInt(1),
            task,
            index)
        .orElseThrow();
  }

  @Override
  public boolean hasEarlierAttempts(String task) {
    return hasPast && history.hasEarlierAttempts(task);
  }

  @Override
  public Optional<Integer> place(CallId call, List<Digest> names, IntPredicate isPlaced) {
    beginTransaction();
    return history.place(call, names, isPlaced);
  }

  @Override
  public int continueAfter(CallId call, int number) {
    beginTransaction();
    return history.continueAfter(call, number);
  }

  @Override
  public CallOutcome outcomeOf(String task, int index) {
    Optional<CallRecord> unwritten = calls.find(task, index);
    return (unwritten.isPresent() ? unwritten : written.call(task, index)).orElseThrow().outcome();
  }

  @Override
  public void save(List<ChildRecord> children) {
    beginTransaction();
    new ChildTable(sql).save(children);
  }

  @Override
  public Optional<Integer> earlierIndex(Digest child) {
    return hasPast ? new ChildTable(sql).earlierIndex(child) : Optional.empty();
  }

  @Override
  public ChildTable children() {
    return reader().children();
  }

  /**
   * Records whether the run is resting: it waits only for external children, and so needs no
   * dispatcher.
   */
  public void setResting(boolean resting) {
    write("UPDATE run SET resting = ?", resting);
  }

  @Override
  public void keep(int index, AttemptOutcome.Succeeded success) {
    if (success.reuse().isKept()) {
      hasPast = true;
      beginTransaction();
      new RetainedResultTable(sql).offer(index, success);
    }
  }

  @Override
  public Optional<AttemptOutcome.Succeeded> kept(Digest key, int index) {
    return hasPast ? new RetainedResultTable(sql).find(key, index) : Optional.empty();
  }

  /** Ends the run. Attempts that are still open are recorded as cancelled. */
  public void finish(RunState state, Instant now) {
    writeGathered();
    write("UPDATE run SET state = ?", state);
    events.cancelRest(
        sql.list(
            "UPDATE attempt SET state = 'CANCELLED' WHERE state = 'RUNNING' RETURNING task, idx, number",
            row -> new AttemptId(row.getString(1), row.getInt(2), row.getInt(3))));
    events.add(EventData.ofRun(state));
    commit(now);
  }

  /** Makes everything written so far durable and visible. */
  public void commit(Instant now) {
    writeGathered();
    if (inTransaction) {
      write("UPDATE run SET updated = ?", now);
      sql.script("COMMIT");
      inTransaction = false;
    }
  }

  /** Discards everything since the last commit, as a crash would. */
  public void rollBack() {
    calls.clear();
    attempts.clear();
    notes.clear();
    events.clear();
    written = CallTables.present(sql);
    if (inTransaction) {
      inTransaction = false;
      sql.script("ROLLBACK");
    }
  }

  private void writeGathered() {
    if (!calls.isEmpty() || !attempts.isEmpty() || !notes.isEmpty() || !events.isEmpty()) {
      beginTransaction();
      calls.writeTo(sql);
      attempts.writeTo(sql);
      notes.writeTo(sql);
      events.writeTo(sql);
    }
  }

  private void write(String statement, @Nullable Object... arguments) {
    beginTransaction();
    sql.update(statement, arguments);
  }

  private void beginTransaction() {
    if (!inTransaction) {
      sql.script("BEGIN IMMEDIATE");
      inTransaction = true;
      if (sql.first("SELECT 1 FROM run WHERE epoch > ?", row -> true, epoch).isPresent()) {
        rollBack();
        throw new StoreException("another dispatcher has taken this run over.");
      }
    }
  }

  @Override
  public void close() {
    sql.close();
  }
}
