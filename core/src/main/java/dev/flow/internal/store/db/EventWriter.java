package dev.flow.internal.store.db;

import dev.flow.State;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.EventData;
import dev.flow.internal.store.sqlite.SqlConnection;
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
  private static final String CACHED_DETAILS = JsonObjects.toJson(Map.of("cached", true));
  private static final String EXECUTED_DETAILS = JsonObjects.toJson(Map.of("cached", false));

  private static final String RETAINED_DETAILS =
      JsonObjects.toJson(new TreeMap<>(Map.of("cached", false, "kept", true)));

  private final Function<AttemptId, Optional<State>> storedStateLookup;
  private final List<EventRowCodec> blocks = new ArrayList<>();
  // Reports about attempts can arrive late or twice. These two maps hold the state that each
  // attempt's last event recorded. Any other attempt is looked up in the attempt table.
  private final Map<AttemptId, State> openAttempts = new HashMap<>();
  private final Map<AttemptId, State> endedSinceFlush = new HashMap<>();
  private final Map<String, String> detailsByHost = new HashMap<>();

  EventWriter(Function<AttemptId, Optional<State>> storedStateLookup) {
    this.storedStateLookup = storedStateLookup;
  }

  void add(EventData data) {
    if (blocks.isEmpty() || blocks.get(blocks.size() - 1).isFull()) {
      blocks.add(new EventRowCodec());
    }
    blocks.get(blocks.size() - 1).add(data, System.currentTimeMillis());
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
  void restoreOpenAttempts(EventTable table) {
    table.forEachAfter(0, EventData.Subject.ATTEMPT, event -> replay(event.data()));
  }

  private void replay(EventData data) {
    if (data.is(EventData.Subject.RUN, EventData.BEGUN)) {
      openAttempts.clear();
    } else if (data.subject() == EventData.Subject.ATTEMPT) {
      if (data.verb().equals(EventData.verbOf(State.QUEUED))) {
        openAttempts.put(data.attemptId(), State.QUEUED);
      } else if (data.verb().equals(EventData.verbOf(State.RUNNING))) {
        openAttempts.put(data.attemptId(), State.RUNNING);
      } else {
        openAttempts.remove(data.attemptId());
      }
    }
  }

  /**
   * Adds an event for a queued attempt, unless the attempt already has a recorded state.
   *
   * @param mayBeKnown whether an earlier dispatcher may already have recorded this attempt
   */
  void recordQueued(AttemptId id, boolean mayBeKnown) {
    State before = mayBeKnown ? lastRecordedState(id) : null;
    if (before == null) {
      openAttempts.put(id, State.QUEUED);
      add(id, State.QUEUED, EventData.NO_DETAILS);
    }
  }

  void recordStarted(AttemptId id, AttemptStart start) {
    State before = lastRecordedState(id);
    if (before == null || before == State.QUEUED) {
      openAttempts.put(id, State.RUNNING);
      add(
          id,
          State.RUNNING,
          detailsByHost.computeIfAbsent(
              start.host(), host -> JsonObjects.toJson(Map.of("host", host))));
    }
  }

  /**
   * Adds an event for an attempt's end. As in the attempt table, only a success replaces a final
   * state.
   */
  void recordEnded(AttemptId id, CallOutcome outcome) {
    State before = lastRecordedState(id);
    State state = outcome.state();
    if (before == null
        || before == State.QUEUED
        || before == State.RUNNING
        || (state == State.SUCCEEDED && before != state)) {
      openAttempts.remove(id);
      endedSinceFlush.put(id, state);
      add(id, state, detailsOf(outcome));
    }
  }

  /** Returns an attempt's state if it is queued or running, and otherwise empty. */
  Optional<State> stateOfOpen(AttemptId id) {
    return Optional.ofNullable(openAttempts.get(id));
  }

  /**
   * Adds a cancellation event for every open attempt, and for the given ones, which were stored as
   * running.
   */
  void cancelOpenAttempts(List<AttemptId> running) {
    Stream.concat(running.stream(), openAttempts.keySet().stream())
        .distinct()
        .sorted(Comparator.comparing(AttemptId::task).thenComparingInt(AttemptId::index))
        .forEach(id -> add(id, State.CANCELLED, EventData.NO_DETAILS));
    openAttempts.clear();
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
    endedSinceFlush.clear();
  }

  void clear() {
    blocks.clear();
    openAttempts.clear();
    endedSinceFlush.clear();
  }

  private @Nullable State lastRecordedState(AttemptId id) {
    State state = openAttempts.get(id);
    state = state == null ? endedSinceFlush.get(id) : state;
    return state == null ? storedStateLookup.apply(id).orElse(null) : state;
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
      return CACHED_DETAILS;
    }
    return call.reason().isPresent() ? EXECUTED_DETAILS : RETAINED_DETAILS;
  }

  private static String detailsOf(CallOutcome outcome) {
    return outcome instanceof AttemptOutcome.Failed failure
        ? JsonObjects.toJson(EventData.detailsOf(failure))
        : EventData.NO_DETAILS;
  }
}
