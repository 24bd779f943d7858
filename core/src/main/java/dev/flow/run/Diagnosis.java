package dev.flow.run;

/** One thing that {@link Flow#examine} has checked. */
public final class Diagnosis {
  private final String subject;
  private final Level level;
  private final String finding;

  /** How much a finding matters. */
  public enum Level {
    /** Nothing needs to change. */
    OK,
    /** Runs work, but not as well as they could. */
    WARNING,
    /** Runs would fail. */
    PROBLEM
  }

  Diagnosis(String subject, Level level, String finding) {
    this.subject = subject;
    this.level = level;
    this.finding = finding;
  }

  /** Such as {@code manifest}. */
  public String subject() {
    return subject;
  }

  /** How much the finding matters. */
  public Level level() {
    return level;
  }

  /** What was found, and if that is not fine, what to change. */
  public String finding() {
    return finding;
  }
}
