package dev.flow;

import java.util.Optional;

/**
 * A question to ask a person with {@link Context#ask}. This class is immutable: each method returns
 * a new object.
 *
 * @param <T> the type of the answer
 */
public final class Question<T> {
  private final Class<T> type;
  private final String message;
  private final Optional<String> title;
  private final Optional<T> initial;

  private Question(Class<T> type, String message, Optional<String> title, Optional<T> initial) {
    this.type = type;
    this.message = message;
    this.title = title;
    this.initial = initial;
  }

  /** Asks for yes or no. */
  public static Question<Boolean> approval(String message) {
    return of(Boolean.class, message);
  }

  /** Asks for a number, a text, a path, a date, an enum constant, or a record of those. */
  public static <T> Question<T> of(Class<T> type, String message) {
    return new Question<>(type, message, Optional.empty(), Optional.empty());
  }

  /** A copy of this question with a heading. */
  public Question<T> titled(String heading) {
    return new Question<>(type, message, Optional.of(heading), initial);
  }

  /** A copy of this question with a suggested answer, which the person can accept or change. */
  public Question<T> initially(T value) {
    return new Question<>(type, message, title, Optional.of(value));
  }

  /** The class of the answer. */
  public Class<T> type() {
    return type;
  }

  /** The text of the question. */
  public String message() {
    return message;
  }

  /** See {@link #titled}. */
  public Optional<String> title() {
    return title;
  }

  /** See {@link #initially}. */
  public Optional<T> initial() {
    return initial;
  }
}
