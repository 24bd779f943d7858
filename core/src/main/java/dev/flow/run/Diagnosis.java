package dev.flow.run;

/**
 * One thing that {@link Flow#examine} has checked.
 *
 * @param subject such as {@code manifest}
 * @param finding what was found, and if that is not fine, what to change
 */
public record Diagnosis(String subject, Level level, String finding) {
  /** How much a finding matters. */
  public enum Level {
    OK,
    /** Runs work, but not as well as they could. */
    WARNING,
    /** Runs would fail. */
    PROBLEM
  }
}
