package dev.flow;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A {@link Call} gave no result. The message names the call that failed first. */
public final class CallException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final @Nullable Cause cause;
  private final String[] thrown;

  /**
   * Describes how a call ended.
   *
   * @param cause empty if it was cancelled
   * @param thrown see {@link #thrown()}
   */
  public CallException(String message, Optional<Cause> cause, List<String> thrown) {
    super(message);
    this.cause = cause.orElse(null);
    this.thrown = thrown.toArray(String[]::new);
  }

  /**
   * Why its last attempt failed; empty if it was cancelled, or is a question that was dismissed.
   */
  public Optional<Cause> cause() {
    return Optional.ofNullable(cause);
  }

  /** The name of the class that was thrown at first, if the failure began as an exception. */
  public Optional<String> type() {
    return thrown().stream().findFirst();
  }

  /** Whether that exception, or one of its causes, was of this class. */
  public boolean is(Class<? extends Throwable> type) {
    return thrown().contains(type.getName());
  }

  /** The names of all the classes for which {@link #is} holds. */
  public List<String> thrown() {
    return List.of(thrown);
  }
}
