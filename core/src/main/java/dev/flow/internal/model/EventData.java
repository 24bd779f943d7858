package dev.flow.internal.model;

import static java.util.Objects.requireNonNull;

import dev.flow.Cause;
import dev.flow.RunState;
import dev.flow.State;
import dev.flow.internal.label.Labels;
import dev.flow.internal.text.JsonObjects;
import dev.flow.internal.value.Digest;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The content of an event, without its sequence number and time.
 *
 * @param verb the state that was reached, in lower case, or the name of an event that a task
 *     emitted
 * @param task empty if the event is about the run
 * @param index {@link #NONE} unless the event is about a call
 * @param attempt {@link #NONE} unless the event is about an attempt
 * @param details a JSON object
 */
public record EventData(
    Subject subject, String verb, String task, int index, int attempt, String details) {
  public static final int NONE = -1;
  public static final String NO_DETAILS = "{}";
  public static final String BEGUN = "running";
  public static final String OPENED = "opened";
  public static final String CLOSED = "closed";
  public static final String DELAYED = "delayed";

  private static final int MAX_MESSAGE_LENGTH = 1000;
  private static final Map<State, String> VERBS = new EnumMap<>(State.class);

  static {
    Stream.of(State.values()).forEach(state -> VERBS.put(state, lowerCase(state)));
  }

  /** What an event is about, ordered from the rarest to the most frequent. Stored by position. */
  public enum Subject {
    RUN,
    TASK,
    QUESTION,
    EMITTED,
    CALL,
    ATTEMPT
  }

  public static String verbOf(State state) {
    return requireNonNull(VERBS.get(state));
  }

  public static EventData ofRun(String verb, Map<String, ?> details) {
    return new EventData(Subject.RUN, verb, "", NONE, NONE, JsonObjects.toJson(details));
  }

  public static EventData ofRun(RunState state) {
    return ofRun(lowerCase(state), Map.of());
  }

  public static EventData ofTask(String task, State state) {
    return new EventData(Subject.TASK, verbOf(state), task, NONE, NONE, NO_DETAILS);
  }

  /** Creates the event for the end of a task, given the task's first failed call. */
  public static EventData ofTaskEnd(TaskRecord task, Optional<CallRecord> failed, Labels ofFailed) {
    Map<String, Object> details = new LinkedHashMap<>();
    details.put("total", task.counts().total());
    details.put("succeeded", task.counts().succeeded());
    details.put("cached", task.counts().cached());
    details.put("failed", task.counts().failed());
    if (task.off().isPresent()) {
      details.put("off", true);
    }
    if (task.state() == State.FAILED) {
      ofFailed.title().ifPresent(title -> details.put("call", ofFailed.nameOf(task.name(), NONE)));
      failed.ifPresent(call -> details.putAll(detailsOf((AttemptOutcome.Failed) call.outcome())));
      task.error()
          .ifPresent(
              error -> details.putAll(detailsOf(AttemptOutcome.Failed.of(Cause.REJECTED, error))));
    }
    return new EventData(
        Subject.TASK, verbOf(task.state()), task.name(), NONE, NONE, JsonObjects.toJson(details));
  }

  public static EventData ofQuestion(String verb, CallId asker, Digest question) {
    return new EventData(
        Subject.QUESTION,
        verb,
        asker.task(),
        asker.index(),
        NONE,
        JsonObjects.toJson(Map.of("question", question.toString())));
  }

  public static Map<String, String> detailsOf(AttemptOutcome.Failed failure) {
    String message = failure.message();
    return new TreeMap<>(
        Map.of(
            "cause",
            failure.cause().name(),
            "message",
            message.length() > MAX_MESSAGE_LENGTH
                ? message.substring(0, MAX_MESSAGE_LENGTH) + "..."
                : message));
  }

  public boolean is(Subject expectedSubject, String expectedVerb) {
    return subject == expectedSubject && verb.equals(expectedVerb);
  }

  public AttemptId attemptId() {
    return new AttemptId(task, index, attempt);
  }

  /** Returns the event's type, such as {@code task.failed}. */
  public String type() {
    return lowerCase(subject) + "." + verb;
  }

  private static String lowerCase(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
