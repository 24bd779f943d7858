package dev.flow;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Thrown when a {@link Call} ends without a result. The message names the call that failed first.
 */
public final class CallException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final @Nullable Cause cause;
  private final String[] thrown;

  /**
   * Describes how a call ended.
   *
   * @param cause empty if the call was cancelled
   * @param thrown see {@link #thrown()}
   */
  public CallException(String message, Optional<Cause> cause, List<String> thrown) {
    super(message);
    this.cause = cause.orElse(null);
    this.thrown = thrown.toArray(String[]::new);
  }

  /**
   * Why the call's last attempt failed; empty if the call was cancelled, or was a question that was
   * dismissed.
   */
  public Optional<Cause> cause() {
    return Optional.ofNullable(cause);
  }

  /** The class name of the original exception, if the failure began as an exception. */
  public Optional<String> type() {
    return thrown().stream().findFirst();
  }

  /** Whether the original exception, or one of its causes, was an instance of this class. */
  public boolean is(Class<? extends Throwable> type) {
    return thrown().contains(type.getName());
  }

  /** The names of all the classes for which {@link #is} returns true. */
  public List<String> thrown() {
    return List.of(thrown);
  }
}
