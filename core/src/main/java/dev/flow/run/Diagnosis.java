package dev.flow.run;

/** The result of one check by {@link Flow#examine}. */
public final class Diagnosis {
  private final String subject;
  private final Level level;
  private final String finding;

  /** The severity of a finding. */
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

  /** What was checked, such as {@code manifest}. */
  public String subject() {
    return subject;
  }

  /** The severity of the finding. */
  public Level level() {
    return level;
  }

  /** What was found and, for a warning or a problem, what to change. */
  public String finding() {
    return finding;
  }
}
