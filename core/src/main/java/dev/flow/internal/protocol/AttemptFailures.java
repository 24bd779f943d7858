package dev.flow.internal.protocol;

import dev.flow.CallException;
import dev.flow.Cause;
import dev.flow.Context;
import dev.flow.FlowException;
import dev.flow.ShellException;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.text.Durations;
import dev.flow.spi.Definition;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Builds the outcomes and messages of failed attempts, so that they are the same on every executor.
 */
public final class AttemptFailures {
  private static final int MAX_FRAMES = 20;
  private static final int MAX_CAUSES = 8;
  private static final int MAX_MESSAGE_LENGTH = 8000;
  private static final String INTERNAL_PACKAGE_PREFIX = "dev.flow.internal.";

  private static final int SIGNAL_BASE = 128;
  // SIGHUP, SIGINT, SIGKILL and SIGTERM come from another process; other signals are crashes.
  private static final Set<Integer> KILL_SIGNALS = Set.of(1, 2, 9, 15);

  private static final String CALL_EXCEPTION_NAME = CallException.class.getName();

  /** The outcome that a worker reports for an attempt that the dispatcher has withdrawn. */
  public static final AttemptOutcome.Failed WITHDRAWN =
      AttemptOutcome.Failed.of(Cause.REJECTED, "it was cancelled");

  private AttemptFailures() {}

  /**
   * Wraps a child's failure for its caller. A failure that is already wrapped is left as it is, so
   * the message always names the call that failed first.
   */
  public static AttemptOutcome.Failed ofChild(String child, AttemptOutcome.Failed failure) {
    return isFromChild(failure)
        ? failure
        : new AttemptOutcome.Failed(
            failure.cause(),
            "%s failed (%s): %s".formatted(child, failure.cause(), failure.message()),
            "",
            Stream.concat(Stream.of(CALL_EXCEPTION_NAME), failure.thrown().stream()).toList());
  }

  /**
   * The failure of a call that needs the result of a failed child. The cause is not copied, because
   * the child's timeout or lack of memory did not happen to this call.
   */
  public static AttemptOutcome.Failed ofFailedDependency(AttemptOutcome.Failed child) {
    return new AttemptOutcome.Failed(Cause.EXCEPTION, child.message(), "", child.thrown());
  }

  /** Converts a failure from {@link #ofChild} to the exception that the caller's code sees. */
  public static CallException toException(AttemptOutcome.Failed child) {
    return new CallException(
        child.message(),
        Optional.of(child.cause()),
        child.thrown().subList(1, child.thrown().size()));
  }

  private static boolean isFromChild(AttemptOutcome.Failed failure) {
    return failure.thrown().indexOf(CALL_EXCEPTION_NAME) == 0;
  }

  private static Stream<String> typesOf(Throwable thrown) {
    return thrown instanceof CallException call
        ? Stream.concat(Stream.of(CALL_EXCEPTION_NAME), call.thrown().stream())
        : Stream.<Class<?>>iterate(
                thrown.getClass(), type -> type != Object.class, Class::getSuperclass)
            .map(Class::getName);
  }

  public static AttemptOutcome.Failed timeout(Resources resources) {
    return AttemptOutcome.Failed.of(
        Cause.TIMEOUT, "ran out of time" + limitSuffix(resources.time()));
  }

  public static AttemptOutcome.Failed outOfMemory(Resources resources) {
    return AttemptOutcome.Failed.of(
        Cause.OUT_OF_MEMORY, "ran out of memory" + limitSuffix(resources.mem()));
  }

  /** Says so if the heap is smaller than {@code mem} allows, since more would not help then. */
  private static AttemptOutcome.Failed outOfMemoryInThisJvm(Resources resources) {
    AttemptOutcome.Failed failure = outOfMemory(resources);
    String heap = System.getProperty(JvmLaunch.REDUCED_HEAP_PROPERTY);
    return heap == null
        ? failure
        : failure.withMessage(
            "%s; ulimit -v leaves room for a heap of only %s, so raise that limit first"
                .formatted(failure.message(), heap));
  }

  /** Describes a worker's exit status. As in a shell, signal N gives the status 128 + N. */
  public static String describeExitStatus(int status) {
    return isKill(status)
        ? "its worker was killed by signal " + (status - SIGNAL_BASE)
        : "its worker ended with exit status %d and left no result".formatted(status);
  }

  public static boolean isKill(int status) {
    return KILL_SIGNALS.contains(status - SIGNAL_BASE);
  }

  public static AttemptOutcome.Failed missedHeartbeat(Duration gap) {
    return AttemptOutcome.Failed.of(
        Cause.HEARTBEAT, "sent no heartbeat for " + Durations.format(gap));
  }

  private static String limitSuffix(Optional<?> limit) {
    return limit.map(" (limit %s)"::formatted).orElse("");
  }

  public static AttemptOutcome.Failed ofThrowable(Throwable thrown, Resources resources) {
    List<Throwable> chain =
        Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
            .limit(MAX_CAUSES)
            .distinct()
            .toList();
    SecretValues secrets = SecretValues.of(resources);
    List<String> trace = new ArrayList<>(userFrames(thrown.getStackTrace()));
    for (Throwable cause : chain.subList(1, chain.size())) {
      trace.add("caused by " + describe(cause, secrets));
      trace.addAll(userFrames(cause.getStackTrace()));
    }
    List<String> types = chain.stream().flatMap(AttemptFailures::typesOf).distinct().toList();
    AttemptOutcome.Failed summary =
        chain.stream().anyMatch(OutOfMemoryError.class::isInstance)
            ? outOfMemoryInThisJvm(resources)
            : AttemptOutcome.Failed.of(Cause.EXCEPTION, describe(thrown, secrets));
    return new AttemptOutcome.Failed(
        summary.cause(), summary.message(), String.join("\n", trace), types);
  }

  /** Returns the failure with the user's frames from {@code stack} as its trace. */
  public static AttemptOutcome.Failed withStackTrace(
      StackTraceElement[] stack, AttemptOutcome.Failed failure) {
    return new AttemptOutcome.Failed(
        failure.cause(), failure.message(), String.join("\n", userFrames(stack)), failure.thrown());
  }

  private static String describe(Throwable thrown, SecretValues secrets) {
    String text =
        secrets.mask(
            thrown instanceof ShellException
                    || thrown instanceof FlowException
                    || thrown instanceof CallException
                ? String.valueOf(thrown.getMessage())
                : thrown.toString());
    return text.length() <= MAX_MESSAGE_LENGTH
        ? text
        : text.substring(0, MAX_MESSAGE_LENGTH) + "...";
  }

  /** The frames that are neither the JDK's, nor Flow's, nor generated. */
  private static List<String> userFrames(StackTraceElement[] stack) {
    return Stream.of(stack)
        .filter(
            frame -> frame.getModuleName() == null && !frame.getClassName().contains("$$Lambda"))
        .filter(
            frame ->
                !frame.getClassName().startsWith(INTERNAL_PACKAGE_PREFIX)
                    && !frame.getClassName().equals(Context.class.getName())
                    && !isGenerated(frame))
        .limit(MAX_FRAMES)
        .map(
            frame ->
                "at %s.%s(%s:%d)"
                    .formatted(
                        frame.getClassName(),
                        frame.getMethodName(),
                        frame.getFileName(),
                        frame.getLineNumber()))
        .toList();
  }

  private static boolean isGenerated(StackTraceElement frame) {
    try {
      return Definition.class.isAssignableFrom(
          Class.forName(frame.getClassName(), false, AttemptFailures.class.getClassLoader()));
    } catch (ClassNotFoundException | LinkageError hiddenClass) {
      return false;
    }
  }
}
