package dev.flow.internal.store.db;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.EventData;
import dev.flow.internal.text.JsonObjects;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Buffers events, so that they are written in the same transaction as the changes that they
 * describe.
 */
final class EventWriter {
  private static final String CACHED = JsonObjects.of(Map.of("cached", true));
  private static final String EXECUTED = JsonObjects.of(Map.of("cached", false));

  private static final String KEPT =
      JsonObjects.of(new TreeMap<>(Map.of("cached", false, "kept", true)));

  private final Function<AttemptId, Optional<State>> stored;
  private final List<EventBlock> blocks = new ArrayList<>();
  // Reports about attempts can arrive late or twice. These two maps hold the state that each
  // attempt's last event recorded. Any other attempt is looked up in the attempt table.
  private final Map<AttemptId, State> open = new HashMap<>();
  private final Map<AttemptId, State> justEnded = new HashMap<>();
  private final Map<String, String> placeDetails = new HashMap<>();

  EventWriter(Function<AttemptId, Optional<State>> stored) {
    this.stored = stored;
  }

  void add(EventData what) {
    if (blocks.isEmpty() || blocks.get(blocks.size() - 1).isFull()) {
      blocks.add(new EventBlock());
    }
    blocks.get(blocks.size() - 1).add(what, System.currentTimeMillis());
  }

  void add(CallRecord call) {
    String details =
        call.outcome() instanceof AttemptOutcome.Succeeded success
            ? detailsOf(call, success)
            : detailsOf(call.outcome());
    add(
        new EventData(
            EventData.Subject.CALL,
            EventData.verbOf(call.outcome().state()),
            call.task(),
            call.index(),
            EventData.NONE,
            details));
  }

  /**
   * Replays the stored events to find the attempts that an earlier dispatcher left queued or
   * running.
   */
  void resume(EventTable table) {
    table.forEachAfter(0, EventData.Subject.ATTEMPT, event -> recall(event.what()));
  }

  private void recall(EventData what) {
    if (what.is(EventData.Subject.RUN, EventData.BEGUN)) {
      open.clear();
    } else if (what.subject() == EventData.Subject.ATTEMPT) {
      if (what.verb().equals(EventData.verbOf(State.QUEUED))) {
        open.put(what.attemptId(), State.QUEUED);
      } else if (what.verb().equals(EventData.verbOf(State.RUNNING))) {
        open.put(what.attemptId(), State.RUNNING);
      } else {
        open.remove(what.attemptId());
      }
    }
  }

  /**
   * Adds an event for a queued attempt, unless the attempt already has a recorded state.
   *
   * @param mayBeKnown whether an earlier dispatcher may already have recorded this attempt
   */
  void queued(AttemptId id, boolean mayBeKnown) {
    State before = mayBeKnown ? told(id) : null;
    if (before == null) {
      open.put(id, State.QUEUED);
      add(id, State.QUEUED, EventData.NO_DETAILS);
    }
  }

  void started(AttemptId id, AttemptStart start) {
    State before = told(id);
    if (before == null || before == State.QUEUED) {
      open.put(id, State.RUNNING);
      add(
          id,
          State.RUNNING,
          placeDetails.computeIfAbsent(start.host(), host -> JsonObjects.of(Map.of("host", host))));
    }
  }

  /**
   * Adds an event for an attempt's end. As in the attempt table, only a success replaces a final
   * state.
   */
  void ended(AttemptId id, CallOutcome outcome) {
    State before = told(id);
    State state = outcome.state();
    if (before == null
        || before == State.QUEUED
        || before == State.RUNNING
        || (state == State.SUCCEEDED && before != state)) {
      open.remove(id);
      justEnded.put(id, state);
      add(id, state, detailsOf(outcome));
    }
  }

  /** Returns an attempt's state if it is queued or running, and otherwise empty. */
  Optional<State> stateOfOpen(AttemptId id) {
    return Optional.ofNullable(open.get(id));
  }

  /**
   * Adds a cancellation event for every open attempt, and for the given ones, which were stored as
   * running.
   */
  void cancelRest(List<AttemptId> running) {
    Stream.concat(running.stream(), open.keySet().stream())
        .distinct()
        .sorted(Comparator.comparing(AttemptId::task).thenComparingInt(AttemptId::index))
        .forEach(id -> add(id, State.CANCELLED, EventData.NO_DETAILS));
    open.clear();
  }

  boolean isEmpty() {
    return blocks.isEmpty();
  }

  /**
   * Writes the buffered events. The buffered attempts must be written at the same time, since the
   * states of ended attempts are read from their table afterwards.
   */
  void writeTo(SqlConnection sql) {
    if (!blocks.isEmpty()) {
      new EventTable(sql).append(blocks);
    }
    blocks.clear();
    justEnded.clear();
  }

  void clear() {
    blocks.clear();
    open.clear();
    justEnded.clear();
  }

  private @Nullable State told(AttemptId id) {
    State state = open.get(id);
    state = state == null ? justEnded.get(id) : state;
    return state == null ? stored.apply(id).orElse(null) : state;
  }

  private void add(AttemptId id, State state, String details) {
    add(
        new EventData(
            EventData.Subject.ATTEMPT,
            EventData.verbOf(state),
            id.task(),
            id.index(),
            id.number(),
            details));
  }

  private static String detailsOf(CallRecord call, AttemptOutcome.Succeeded success) {
    if (!success.executed()) {
      return CACHED;
    }
    return call.reason().isPresent() ? EXECUTED : KEPT;
  }

  private static String detailsOf(CallOutcome outcome) {
    return outcome instanceof AttemptOutcome.Failed failure
        ? JsonObjects.of(EventData.detailsOf(failure))
        : EventData.NO_DETAILS;
  }
}
