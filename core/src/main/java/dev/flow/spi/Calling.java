package dev.flow.spi;

import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * Describes how a task calls other tasks at run time, and how calls of it are handled.
 *
 * @param callees the on-demand tasks that the task's code names
 * @param by the parameters that decide whether two calls of the task are equal; all if empty
 * @param every the pause after which a recurring call runs again
 * @param pends whether the task returns a {@code Pending}, so an external system supplies its
 *     result
 */
public record Calling(
    List<String> callees,
    Equals equalCalls,
    List<String> by,
    Optional<Duration> every,
    boolean pends) {
  /** The value for a task that uses none of these features. */
  public static final Calling NONE =
      new Calling(List.of(), Equals.APART, List.of(), Optional.empty(), false);

  /** How equal calls of a task are handled. */
  public enum Equals {
    /** Each call executes separately. */
    APART,
    /** Equal calls share one execution. */
    MEMO,
    /** The newer call replaces the older call, if the older has not started. */
    DEBOUNCE
  }
}
