package dev.flow.run;

import java.util.List;
import java.util.Optional;

/** A question that a task has asked, and that nobody has answered. */
public final class OpenQuestion {
  private final String id;
  private final String task;
  private final int index;
  private final Optional<String> title;
  private final String message;
  private final List<Field> fields;
  private final Optional<String> initial;

  /** One thing to fill in. */
  public static final class Field {
    private final String name;
    private final String expects;
    private final Optional<String> initial;

    Field(String name, String expects, Optional<String> initial) {
      this.name = name;
      this.expects = expects;
      this.initial = initial;
    }

    /** The name of the component. */
    public String name() {
      return name;
    }

    /** Such as {@code yes or no}. */
    public String expects() {
      return expects;
    }

    /** What is offered, as it would be typed. */
    public Optional<String> initial() {
      return initial;
    }
  }

  OpenQuestion(
      String id,
      String task,
      int index,
      Optional<String> title,
      String message,
      List<Field> fields,
      Optional<String> initial) {
    this.id = id;
    this.task = task;
    this.index = index;
    this.title = title;
    this.message = message;
    this.fields = fields;
    this.initial = initial;
  }

  /** Names it among those of its run, as for {@link Run#answer}. */
  public String id() {
    return id;
  }

  /** The task that asks. */
  public String task() {
    return task;
  }

  /** The call of that task that asks. */
  public int index() {
    return index;
  }

  /** Its heading. */
  public Optional<String> title() {
    return title;
  }

  /** What is asked. */
  public String message() {
    return message;
  }

  /** One for each component if the answer is a record, and else one with an empty name. */
  public List<Field> fields() {
    return fields;
  }

  /** The answer that is offered, as JSON. */
  public Optional<String> initial() {
    return initial;
  }
}
