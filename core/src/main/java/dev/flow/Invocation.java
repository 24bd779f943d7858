package dev.flow;

import dev.flow.internal.request.CallRequest;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Describes a call of an {@link OnDemand} task, to be started with {@link Context#submit}. For a
 * workflow {@code X}, the methods of the generated class {@code XTasks} create invocations.
 *
 * <p>This class is immutable: each method returns a new object. An option that you set here
 * replaces the value in the task's annotations, for this call only.
 *
 * @param <T> the type of the result
 */
public final class Invocation<T> {
  private final CallRequest details;

  private Invocation(CallRequest details) {
    this.details = details;
  }

  /**
   * For generated code only. This method does not check the types of the arguments or the result.
   */
  public static <T> Invocation<T> of(
      String definition, String task, @Nullable Object... arguments) {
    return new Invocation<>(
        new CallRequest(
            definition,
            task,
            Collections.unmodifiableList(Arrays.asList(arguments)),
            Map.of(),
            true,
            Duration.ZERO,
            Optional.empty()));
  }

  /** See {@link Job#cpus()}. */
  public Invocation<T> cpus(int count) {
    return with("cpus", Integer.toString(count));
  }

  /** See {@link Job#mem()}. */
  public Invocation<T> mem(String size) {
    return with("mem", size);
  }

  /** See {@link Job#gpus()}. */
  public Invocation<T> gpus(int count) {
    return with("gpus", Integer.toString(count));
  }

  /** See {@link Job#time()}. */
  public Invocation<T> time(String limit) {
    return with("time", limit);
  }

  /** See {@link Job#queue()}. */
  public Invocation<T> queue(String name) {
    return with("queue", name);
  }

  /** See {@link Job#requires()}. */
  public Invocation<T> requires(String... features) {
    return with("requires", String.join(",", features));
  }

  /** See {@link Job#executor()}. */
  public Invocation<T> executor(String name) {
    return with("executor", name);
  }

  /** See {@link Retry#limit()}. */
  public Invocation<T> retries(int limit) {
    return with("retries", limit == Retry.UNLIMITED ? "unlimited" : Integer.toString(limit));
  }

  /** Makes the call neither reuse a result from another run nor share its own with other runs. */
  public Invocation<T> uncached() {
    return with(details.options(), false, details.delay(), details.group());
  }

  /** Makes the call start no sooner than this long after it is submitted. */
  public Invocation<T> delay(Duration delay) {
    return with(details.options(), details.cached(), delay, details.group());
  }

  /** Counts the call, and the calls that it makes, under this name in {@code flow status}. */
  public Invocation<T> group(String name) {
    return with(details.options(), details.cached(), details.delay(), Optional.of(name));
  }

  /**
   * For Flow's internal use.
   *
   * @hidden
   */
  @SuppressWarnings("InvalidBlockTag") // The tag is for any member.
  public CallRequest details() {
    return details;
  }

  private Invocation<T> with(String option, String text) {
    Map<String, String> options = new HashMap<>(details.options());
    options.put(option, text);
    return with(Map.copyOf(options), details.cached(), details.delay(), details.group());
  }

  private Invocation<T> with(
      Map<String, String> options, boolean cached, Duration delay, Optional<String> group) {
    return new Invocation<>(
        new CallRequest(
            details.definition(),
            details.task(),
            details.arguments(),
            options,
            cached,
            delay,
            group));
  }
}
