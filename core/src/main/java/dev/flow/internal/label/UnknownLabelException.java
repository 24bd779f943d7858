package dev.flow.internal.label;

/**
 * Thrown for a name that is no label. The processor may know a better hint than the message has.
 */
public final class UnknownLabelException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  private final String label;
  private final String problem;

  UnknownLabelException(String label, String problem, String hint) {
    super(problem + " " + hint);
    this.label = label;
    this.problem = problem;
  }

  public String label() {
    return label;
  }

  /** The message without its hint. */
  public String problem() {
    return problem;
  }
}
