package dev.flow.internal.store;

import dev.flow.State;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.Value;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Goes through all the calls of a task in index order, whether or not they have ended. */
public final class CallWalk {
  private final Sql sql;
  private final TaskRecord task;
  private final boolean isDense;
  private final NoteTables notes;
  private final BitSet noted;
  private final BitSet opened;
  private final Consumer<Seen> visitor;
  private Optional<BitSet> tried = Optional.empty();
  private int next;

  /**
   * A call as it stands.
   *
   * @param fanned none if they are not known yet
   * @param outcome empty if it has not ended
   */
  public record Seen(
      int index,
      State state,
      int attempts,
      List<Value> fanned,
      Optional<Outcome> outcome,
      Notes notes) {}

  private record Attempted(int number, State state) {}

  /** Takes whether the task has every index up to its total, as one that is not on demand has. */
  CallWalk(Sql sql, TaskRecord task, boolean isDense, Consumer<Seen> visitor) {
    this.sql = sql;
    this.task = task;
    this.isDense = isDense;
    this.visitor = visitor;
    this.notes = new NoteTables(sql);
    this.noted = notes.indices(task.name());
    this.opened = sql.bits("SELECT idx FROM opening WHERE task = ?", task.name());
  }

  void walk(CallTables calls) {
    calls.forEach(
        task.name(),
        call -> {
          visitOpenBefore(call.index());
          visitor.accept(ended(call));
          next++;
        });
    visitOpenBefore(isDense ? task.counts().total() : opened.length());
  }

  void visit(CallTables calls, int index) {
    Optional<CallRecord> call = calls.call(task.name(), index);
    if (call.isPresent()) {
      visitor.accept(ended(call.get()));
    } else if (index >= 0 && (opened.get(index) || (isDense && index < task.counts().total()))) {
      visitor.accept(open(index));
    }
  }

  private void visitOpenBefore(int end) {
    for (; next < end; next++) {
      if (isDense || opened.get(next)) {
        visitor.accept(open(next));
      }
    }
  }

  private Seen ended(CallRecord call) {
    return new Seen(
        call.index(),
        call.outcome().state(),
        call.attempts(),
        call.fanned(),
        Optional.of(call.outcome()),
        call.outcome() instanceof Ending.Succeeded success
            ? success.notes()
            : notesOf(call.index(), call.attempts()));
  }

  private Seen open(int index) {
    Optional<Attempted> last = lastAttempt(index);
    State state =
        last.map(Attempted::state)
            .filter(now -> now == State.RUNNING || now == State.SUSPENDED)
            .orElse(opened.get(index) || task.counts().queued() > 0 ? State.QUEUED : State.WAITING);
    if (task.state().hasEnded()) {
      // A task that is stopped leaves no record of the calls that it had not got to.
      state = task.counts().cancelled() > 0 ? State.CANCELLED : State.SKIPPED;
    }
    int attempts = last.map(Attempted::number).orElse(0);
    return new Seen(
        index,
        state,
        attempts,
        fannedOf(index),
        Optional.empty(),
        state == State.QUEUED ? Notes.NONE : notesOf(index, attempts));
  }

  private Optional<Attempted> lastAttempt(int index) {
    tried =
        tried.or(
            () ->
                Optional.of(
                    sql.bits(
                        "SELECT idx FROM attempt WHERE task = ? AND idx >= ?",
                        task.name(),
                        index)));
    return tried
        .filter(indices -> indices.get(index))
        .flatMap(
            any ->
                sql.first(
                    "SELECT number, state FROM attempt WHERE task = ? AND idx = ? ORDER BY number DESC",
                    row -> new Attempted(row.getInt(1), State.valueOf(row.getString(2))),
                    task.name(),
                    index));
  }

  private List<Value> fannedOf(int index) {
    return opened.get(index)
        ? sql.first(
                "SELECT fanned FROM opening WHERE task = ? AND idx = ?",
                row -> new FieldReader(row.getBytes(1), 0).values(),
                task.name(),
                index)
            .orElse(List.of())
        : List.of();
  }

  private Notes notesOf(int index, int attempt) {
    return noted.get(index) ? notes.of(new AttemptId(task.name(), index, attempt)) : Notes.NONE;
  }
}
