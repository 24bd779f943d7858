package dev.flow.run;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.text.JsonObjects;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** A change in a run, or something that one of its tasks has emitted. */
public final class Event {
  private final String run;
  private final EventRecord record;
  private final Labels labels;

  /**
   * How much detail a reader of events wants. Each level includes the events of the levels before
   * it.
   */
  public enum Level {
    /** The start and end of the run. */
    RUN,
    /** Tasks, their questions, and what they emit. */
    TASK,
    /** Every call and attempt. */
    CALL
  }

  Event(String run, EventRecord record, Labels labels) {
    this.run = run;
    this.record = record;
    this.labels = labels;
  }

  /**
   * The event's position among all events of its run, across retries. Sequence numbers start at 1
   * and have no gaps.
   */
  public long sequence() {
    return record.sequence();
  }

  /** When the dispatcher recorded the event. */
  public Instant time() {
    return record.time();
  }

  /** The id of the event's run. */
  public String run() {
    return run;
  }

  /** The type of the event, such as {@code dev.flow.task.failed}. Later releases may add types. */
  public String type() {
    return "dev.flow." + record.data().type();
  }

  /** The task that the event is about, or empty if it is about the run. */
  public Optional<String> task() {
    return Optional.of(record.data().task()).filter(name -> !name.isEmpty());
  }

  /** The index of the call that the event is about, if any. */
  public Optional<Integer> index() {
    return unlessNone(record.data().index());
  }

  /** The labels that the event's call had at the time; none if the event is not about a call. */
  public CallLabels labels() {
    return new CallLabels(record.data().task(), record.data().index(), labels);
  }

  /** The number of the attempt that the event is about, if any. */
  public Optional<Integer> attempt() {
    return unlessNone(record.data().attempt());
  }

  /** The event's details, as strings, {@link java.math.BigDecimal}s, booleans, lists and maps. */
  public Map<String, Object> data() {
    return JsonObjects.parseObject(record.data().details());
  }

  /** Returns the event as one line in the JSON format of CloudEvents 1.0. */
  public String toJson() {
    String number = Long.toString(sequence());
    Map<String, Object> attributes = new LinkedHashMap<>();
    attributes.put("specversion", "1.0");
    attributes.put("id", number);
    attributes.put("source", "/flow/runs/" + run);
    attributes.put("type", type());
    task()
        .ifPresent(
            task -> attributes.put("subject", task + index().map(index -> ":" + index).orElse("")));
    attributes.put("time", time());
    // Zero-padded, because the CloudEvents sequence extension compares strings.
    attributes.put("sequence", "0".repeat(20 - number.length()) + number);
    attributes.put("run", run);
    task().ifPresent(task -> attributes.put("task", task));
    index().ifPresent(index -> attributes.put("index", index));
    attempt().ifPresent(attempt -> attributes.put("attempt", attempt));
    index().ifPresent(any -> attributes.put("labels", new JsonObjects.Raw(labels().toJson())));
    attributes.put("datacontenttype", "application/json");
    attributes.put("data", new JsonObjects.Raw(record.data().details()));
    return JsonObjects.toJson(attributes);
  }

  /** The same as {@link #toJson()}. */
  @Override
  public String toString() {
    return toJson();
  }

  private static Optional<Integer> unlessNone(int number) {
    return number == EventData.NONE ? Optional.empty() : Optional.of(number);
  }
}
