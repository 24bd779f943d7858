package dev.flow.run;

import java.util.List;
import java.util.Optional;

/** A question that a task has asked, and that nobody has answered. */
public final class OpenQuestion {
  private final String id;
  private final String task;
  private final int index;
  private final CallLabels labels;
  private final Optional<String> title;
  private final String message;
  private final List<Field> fields;
  private final Optional<String> initial;

  /** One field of the answer. */
  public static final class Field {
    private final String name;
    private final String expects;
    private final Optional<String> initial;

    Field(String name, String expects, Optional<String> initial) {
      this.name = name;
      this.expects = expects;
      this.initial = initial;
    }

    /** The name of the record component, or an empty string if the answer is not a record. */
    public String name() {
      return name;
    }

    /** Describes the expected input, such as {@code yes or no}. */
    public String expects() {
      return expects;
    }

    /** The suggested value, as it would be typed. */
    public Optional<String> initial() {
      return initial;
    }
  }

  OpenQuestion(
      String id,
      String task,
      int index,
      CallLabels labels,
      Optional<String> title,
      String message,
      List<Field> fields,
      Optional<String> initial) {
    this.id = id;
    this.task = task;
    this.index = index;
    this.labels = labels;
    this.title = title;
    this.message = message;
    this.fields = fields;
    this.initial = initial;
  }

  /** Identifies the question within its run, for {@link Run#answer}. */
  public String id() {
    return id;
  }

  /** The name of the task that asks. */
  public String task() {
    return task;
  }

  /** The index of the call that asks. */
  public int index() {
    return index;
  }

  /** The labels and name of the call that asks. */
  public CallLabels labels() {
    return labels;
  }

  /** The question's heading. */
  public Optional<String> title() {
    return title;
  }

  /** The text of the question. */
  public String message() {
    return message;
  }

  /**
   * The fields of the answer: one for each component of a record, or else a single field with an
   * empty name.
   */
  public List<Field> fields() {
    return fields;
  }

  /** The suggested answer, as JSON. */
  public Optional<String> initial() {
    return initial;
  }
}
