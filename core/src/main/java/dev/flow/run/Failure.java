package dev.flow.run;

import dev.flow.Cause;
import java.util.Map;
import java.util.Optional;

/**
 * A call that failed, or a task whose calls could not be made.
 *
 * @param index empty if it is the task as a whole
 * @param trace the user's own stack frames, a line each
 * @param arguments the beginning of each argument, by parameter
 * @param host where the last attempt ran
 * @param caller the call that made this one, such as {@code search[0]}
 */
public record Failure(
    String task,
    Optional<Integer> index,
    int attempts,
    Cause cause,
    String message,
    String trace,
    Map<String, String> arguments,
    Optional<String> host,
    Optional<String> caller) {}
