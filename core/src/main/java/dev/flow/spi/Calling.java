package dev.flow.spi;

import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * A task's part in the calls that tasks make while they run.
 *
 * @param callees the on-demand tasks that its code names
 * @param by the parameters that make two of its own calls equal; all if empty
 * @param every the pause after which a call of it runs again
 * @param pends whether it leaves its result to the outside
 */
public record Calling(
    List<String> callees,
    Equals equalCalls,
    List<String> by,
    Optional<Duration> every,
    boolean pends) {
  /** For a task that has no such part. */
  public static final Calling NONE =
      new Calling(List.of(), Equals.APART, List.of(), Optional.empty(), false);

  /** What becomes of equal calls. */
  public enum Equals {
    /** Each is a call of its own. */
    APART,
    /** They are one call. */
    MEMO,
    /** The newer replaces the older, if that has not started. */
    DEBOUNCE
  }
}
