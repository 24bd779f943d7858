package dev.flow.run;

import dev.flow.Cause;
import java.util.Map;
import java.util.Optional;

/** A call that failed, or a task whose calls could not be created. */
public final class Failure {
  private final String task;
  private final Optional<Integer> index;
  private final CallLabels labels;
  private final int attempts;
  private final Cause cause;
  private final String message;
  private final String trace;
  private final Map<String, String> arguments;
  private final Optional<String> host;
  private final Optional<String> caller;
  private final Optional<CallLabels> callerLabels;

  Failure(
      String task,
      Optional<Integer> index,
      CallLabels labels,
      int attempts,
      Cause cause,
      String message,
      String trace,
      Map<String, String> arguments,
      Optional<String> host,
      Optional<String> caller,
      Optional<CallLabels> callerLabels) {
    this.task = task;
    this.index = index;
    this.labels = labels;
    this.attempts = attempts;
    this.cause = cause;
    this.message = message;
    this.trace = trace;
    this.arguments = arguments;
    this.host = host;
    this.caller = caller;
    this.callerLabels = callerLabels;
  }

  /** The name of the task. */
  public String task() {
    return task;
  }

  /** The index of the failed call, or empty if the task failed as a whole. */
  public Optional<Integer> index() {
    return index;
  }

  /** The labels and name of the failed call; none if the task failed as a whole. */
  public CallLabels labels() {
    return labels;
  }

  /** How many attempts the call has had. */
  public int attempts() {
    return attempts;
  }

  /** Why the last attempt failed. */
  public Cause cause() {
    return cause;
  }

  /** What went wrong, for people to read. */
  public String message() {
    return message;
  }

  /** The stack frames of the user's own code, one on each line. */
  public String trace() {
    return trace;
  }

  /** The beginning of each argument, by parameter name. */
  public Map<String, String> arguments() {
    return arguments;
  }

  /** The host that the last attempt ran on. */
  public Optional<String> host() {
    return host;
  }

  /** For a child call, the call that made it, by its index, such as {@code search[0]}. */
  public Optional<String> caller() {
    return caller;
  }

  /** The labels and name of the {@link #caller}. */
  public Optional<CallLabels> callerLabels() {
    return callerLabels;
  }

  /** The call, the cause and the message, for people to read. */
  @Override
  public String toString() {
    return "%s: %s: %s".formatted(labels.callName(), cause, message);
  }
}
