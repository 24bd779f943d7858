package dev.flow.internal.store.db;

import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.DispatcherStartReason;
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
import dev.flow.internal.store.sqlite.DirectConnection;
import dev.flow.internal.store.sqlite.SqlConnection;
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
  private final AttemptIndexMap attemptIndexMap;
  private final CallWriter callWriter = new CallWriter();
  private final AttemptWriter attemptWriter = new AttemptWriter();
  private final TelemetryWriter telemetryWriter = new TelemetryWriter();
  private final EventWriter eventWriter = new EventWriter(this::storedState);
  private final List<String> unreportedWarnings = new ArrayList<>();
  private EndedCallReader callTables;
  private LabelTable labels;
  private boolean inTransaction;
  private boolean hasEarlierState;

  RunDatabase(SqlConnection sql, int epoch) {
    this.sql = RunTables.SCHEMA.upgraded(sql);
    this.epoch = epoch;
    this.attemptIndexMap = new AttemptIndexMap(sql);
    this.callTables = EndedCallReader.current(sql);
    this.labels = LabelTable.current(sql);
    sql.closingOnFailure(() -> sql.update("UPDATE run SET epoch = ?1 WHERE epoch < ?1", epoch));
  }

  /** Opens or creates the database for the holder of a lease. */
  public static RunDatabase open(RunFolder folder, int epoch) {
    RunJournalRecovery.awaitReaders(folder);
    return new RunDatabase(
        DirectConnection.open(
            folder.database(), DirectConnection.Access.CREATE, RunTables.LOCK_TIMEOUT),
        epoch);
  }

  /** Creates a database in memory, for a dry run. */
  public static RunDatabase inMemory() {
    return new RunDatabase(DirectConnection.inMemory(), Lease.FIRST_EPOCH);
  }

  /**
   * Flushes buffered writes and returns a reader that shares this connection. Do not close the
   * reader.
   */
  public RunReader reader() {
    flushBuffers();
    return new RunReader(sql);
  }

  /** The calls as they were before the last {@link #begin}. */
  public LastTaskRunTable historyBeforeRetry() {
    return EndedCallReader.earlier(sql);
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
   * Starts the run afresh with a plan. Any successes so far are {@linkplain #findRetainedResult
   * retained} by key, so replaying the graph finds those that still apply, whatever the plan has
   * changed.
   */
  public void begin(Plan plan, Instant now, ResultFiles resultFiles) {
    boolean retried = sql.first("SELECT 1 FROM run", row -> true).isPresent();
    hasEarlierState |= retried;
    write(
        "INSERT OR REPLACE INTO run VALUES (1, ?1, ?2, ?3, ?4, ?5, ?6, ?1, ?7, 0)",
        epoch,
        RunState.RUNNING,
        now,
        plan.graph().name(),
        plan.created(),
        RecordSerializer.write(Plan.class, plan),
        retried ? DispatcherStartReason.Kind.RETRY : DispatcherStartReason.Kind.SUBMIT);
    flushBuffers();

    if (retried) {
      moveCallsToEarlierTables();
    }
    sql.script(
        """
        DELETE FROM standing; DELETE FROM stamped; DELETE FROM opening; DELETE FROM task;
        DELETE FROM warning;
        UPDATE child SET asking = 0, record = NULL""");
    callTables = EndedCallReader.current(sql);
    labels = LabelTable.begin(sql, new EventTable(sql).lastSequence());
    for (Task task : plan.graph().tasks()) {
      write(
          "INSERT INTO task (name, record) VALUES (?, ?)",
          task.name(),
          RecordSerializer.write(TaskRecord.class, TaskRecord.waiting(task.name())));
    }
    eventWriter.add(EventData.ofRun(EventData.BEGUN, Map.of("retry", retried)));
    if (retried) {
      resultFiles.readInto(this);
      linkAttemptsToCalls(plan, resultFiles);
    }
  }

  private void moveCallsToEarlierTables() {
    RetainedResultTable retained = new RetainedResultTable(sql);
    attemptIndexMap.beginRetry();
    callTables.moveToEarlierTables(
        call -> {
          retained.replaceWith(call);
          if (call.attempts() > 0) {
            attemptIndexMap.recordCallArguments(
                new CallId(call.task(), call.index()), call.fanned());
          }
        });
  }

  private void linkAttemptsToCalls(Plan plan, ResultFiles resultFiles) {
    flushBuffers();
    boolean hasUnlinkedAttempts = false;
    for (Task task : plan.graph().tasks()) {
      hasUnlinkedAttempts |= task.isArray() && attemptIndexMap.linkAttemptsToCalls(task.name());
    }
    if (hasUnlinkedAttempts) {
      resultFiles.forEachSuccess(
          (id, success) -> attemptIndexMap.linkAttemptByKey(id, success.key()));
    }
  }

  /**
   * Records that a dispatcher is starting, and returns why it starts. Once this is committed, any
   * later dispatcher of the same plan is a takeover.
   */
  public DispatcherStartReason recordDispatcherStart() {
    DispatcherStartReason start =
        sql.first(
                "SELECT next_start, plan_epoch FROM run",
                row ->
                    new DispatcherStartReason(
                        DispatcherStartReason.Kind.valueOf(row.getString(1)), row.getInt(2)))
            .orElseThrow();
    hasEarlierState = start.kind() != DispatcherStartReason.Kind.SUBMIT;
    write("UPDATE run SET next_start = ?, resting = 0", DispatcherStartReason.Kind.TAKEOVER);
    if (start.isTakeover()) {
      eventWriter.restoreOpenAttempts(new EventTable(sql));
      eventWriter.add(EventData.ofRun("resumed", Map.of()));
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
      cancelOpenAttemptOf(call);
    }
    callWriter.add(call);
    eventWriter.add(call);
    if (callWriter.isFull()) {
      flushBuffers();
    }
  }

  @Override
  public void replace(CallRecord call) {
    CallRecord unused = toBuffer(call.task(), call.index());
    save(call);
  }

  @Override
  public void replaceOutcome(String task, int index, CallOutcome outcome) {
    callWriter.add(toBuffer(task, index).withOutcome(outcome));
  }

  /**
   * Moves an ended call from its row back to the buffer, where it can be changed, and returns it.
   */
  private CallRecord toBuffer(String task, int index) {
    if (callWriter.find(task, index).isEmpty()) {
      beginTransaction();
      callTables.removeSegmentOf(task, index).forEach(callWriter::add);
    }
    return callWriter.find(task, index).orElseThrow();
  }

  /** A queued attempt gets no row, so a retry can reuse its number. */
  @Override
  public void cancelOpenAttemptOf(CallRecord call) {
    AttemptId id = new AttemptId(call.task(), call.index(), call.attempts());
    eventWriter
        .stateOfOpen(id)
        .ifPresent(
            state -> {
              eventWriter.recordEnded(id, CallOutcome.Stopped.CANCELLED);
              if (state == State.RUNNING) {
                attemptWriter.recordState(id, State.CANCELLED, Optional.empty(), Optional.empty());
              }
            });
  }

  @Override
  public void recordOpenCall(CallId call, List<Value> fanned) {
    write(
        "INSERT OR REPLACE INTO opening VALUES (?, ?, ?)",
        call.task(),
        call.index(),
        new FieldWriter().values(fanned).toBytes());
  }

  @Override
  public void saveLabels(String task, int index, Labels own) {
    labels.set(task, index, own);
  }

  @Override
  public Labels labelsOf(String task, int index) {
    return labels.get(task, index);
  }

  @Override
  public void recordEvent(EventData event) {
    eventWriter.add(event);
  }

  @Override
  public void warn(String message) {
    beginTransaction();
    if (sql.update("INSERT OR IGNORE INTO warning VALUES (?)", message) > 0) {
      unreportedWarnings.add(message);
    }
  }

  /** Returns the warnings that were added since the last call of this method. */
  public List<String> takeWarnings() {
    List<String> warnings = List.copyOf(unreportedWarnings);
    unreportedWarnings.clear();
    return warnings;
  }

  @Override
  public void recordQueued(AttemptId id) {
    eventWriter.recordQueued(id, hasEarlierState);
  }

  @Override
  public void recordTelemetry(AttemptId id, TelemetryUpdate update) {
    update.latest().ifPresent(latest -> telemetryWriter.add(id, update.serial(), latest));
    beginTransaction();
    for (TelemetryUpdate.EmittedEvent event : new TelemetryTables(sql).save(id, update)) {
      eventWriter.add(
          new EventData(
              EventData.Subject.EMITTED,
              event.name(),
              id.task(),
              id.index(),
              id.number(),
              event.data()));
    }
  }

  @Override
  public TelemetrySnapshot telemetryOf(AttemptId id) {
    if (!telemetryWriter.isEmpty()) {
      beginTransaction();
      telemetryWriter.writeTo(sql);
    }
    return new TelemetryTables(sql).snapshotOf(id);
  }

  @Override
  public void recordStarted(AttemptId id, AttemptStart start) {
    eventWriter.recordStarted(id, start);
    attemptWriter.recordStarted(id, start);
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
                    StoredFormats.readRecord(RetryState.class, SqlConnection.value(row, "record"))),
            task)
        .stream()
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  @Override
  public void forEachCall(String task, Consumer<CallRecord> visitor) {
    reader().forEachCall(task, visitor);
  }

  @Override
  public Optional<Value> findStampedFlag(String task, String parameter) {
    return sql.first(
            "SELECT value FROM stamped WHERE task = ? AND parameter = ?",
            row -> ChecksummedFields.read(row.getBytes(1), FieldReader::value),
            task,
            parameter)
        .flatMap(Function.identity());
  }

  @Override
  public void saveStampedFlag(String task, String parameter, Value value) {
    write(
        "INSERT OR REPLACE INTO stamped VALUES (?, ?, ?)",
        task,
        parameter,
        ChecksummedFields.bytesOf(new FieldWriter().value(value)));
  }

  @Override
  public void recordUsage(AttemptId id, ResourceUsage soFar) {
    attemptWriter.recordState(id, State.RUNNING, Optional.empty(), Optional.of(soFar));
  }

  @Override
  public void recordEnded(
      AttemptId id, CallOutcome outcome, Optional<Long> logEnd, Optional<ResourceUsage> usage) {
    eventWriter.recordEnded(id, outcome);
    attemptWriter.recordState(id, outcome.state(), logEnd, usage);
    if (attemptWriter.isFull()) {
      flushBuffers();
    }
  }

  @Override
  public int lastEndedAttemptNumber(String task, int index) {
    if (!hasEarlierState) {
      return 0;
    } else if (attemptWriter.hasStateUpdates()) {
      beginTransaction();
      attemptWriter.writeTo(sql);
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
    return hasEarlierState && attemptIndexMap.hasEarlierAttempts(task);
  }

  @Override
  public Optional<Integer> assignEarlierAttempts(
      CallId call, List<Digest> identities, IntPredicate isAssigned) {
    beginTransaction();
    return attemptIndexMap.assignEarlierAttempts(call, identities, isAssigned);
  }

  @Override
  public int continueNumberingAfter(CallId call, int number) {
    beginTransaction();
    return attemptIndexMap.continueNumberingAfter(call, number);
  }

  @Override
  public CallOutcome outcomeOf(String task, int index) {
    Optional<CallRecord> unwritten = callWriter.find(task, index);
    return (unwritten.isPresent() ? unwritten : callTables.call(task, index))
        .orElseThrow()
        .outcome();
  }

  @Override
  public void save(List<ChildRecord> children) {
    beginTransaction();
    new ChildTable(sql).save(children);
  }

  @Override
  public Optional<Integer> earlierIndex(Digest child) {
    return hasEarlierState ? new ChildTable(sql).earlierIndex(child) : Optional.empty();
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
  public void retainResult(int index, AttemptOutcome.Succeeded success) {
    if (success.reuse().isReusableOnRetry()) {
      hasEarlierState = true;
      beginTransaction();
      new RetainedResultTable(sql).saveIfNewer(index, success);
    }
  }

  @Override
  public Optional<AttemptOutcome.Succeeded> findRetainedResult(Digest key, int index) {
    return hasEarlierState ? new RetainedResultTable(sql).find(key, index) : Optional.empty();
  }

  /** Ends the run. Attempts that are still open are recorded as cancelled. */
  public void finish(RunState state, Instant now) {
    flushBuffers();
    write("UPDATE run SET state = ?", state);
    eventWriter.cancelOpenAttempts(
        sql.list(
            "UPDATE attempt SET state = 'CANCELLED' WHERE state = 'RUNNING' RETURNING task, idx, number",
            row -> new AttemptId(row.getString(1), row.getInt(2), row.getInt(3))));
    eventWriter.add(EventData.ofRun(state));
    commit(now);
  }

  /** Makes everything written so far durable and visible. */
  public void commit(Instant now) {
    flushBuffers();
    if (inTransaction) {
      write("UPDATE run SET updated = ?", now);
      sql.script("COMMIT");
      inTransaction = false;
    }
  }

  /** Discards everything since the last commit, as a crash would. */
  public void rollBack() {
    callWriter.clear();
    attemptWriter.clear();
    telemetryWriter.clear();
    eventWriter.clear();
    callTables = EndedCallReader.current(sql);
    if (inTransaction) {
      inTransaction = false;
      sql.script("ROLLBACK");
    }
    labels = LabelTable.current(sql);
  }

  private void flushBuffers() {
    if (!callWriter.isEmpty()
        || !attemptWriter.isEmpty()
        || !telemetryWriter.isEmpty()
        || !eventWriter.isEmpty()
        || labels.hasUnwritten()) {
      beginTransaction();
      callWriter.writeTo(sql);
      attemptWriter.writeTo(sql);
      telemetryWriter.writeTo(sql);
      eventWriter.writeTo(sql);
      labels.flush();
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
