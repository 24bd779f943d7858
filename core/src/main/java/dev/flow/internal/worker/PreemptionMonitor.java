package dev.flow.internal.worker;

import dev.flow.Cause;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.process.OptionalProgramQuery;
import dev.flow.internal.process.SearchPath;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Finds out whether this worker's job has been pre-empted, and runs only for a grace time.
 *
 * <p>Slurm announces that with SIGTERM to the job's steps, and tells the job's script nothing. The
 * ranks of a gang are a step, so they get the signal. Any other worker starts an idle step, and
 * waits for its end. SIGTERM has other causes too, so the scheduler is then asked. It is never
 * polled, since thousands of workers would overload it.
 */
public final class PreemptionMonitor {
  /** The environment variable with a script that succeeds if the job is in its grace time. */
  public static final String QUERY_SCRIPT_VARIABLE = "FLOW_PREEMPTION_QUERY";

  /**
   * The environment variable with a script that prints one newline once it is watching, and exits
   * when the grace time may have begun.
   */
  public static final String WATCH_SCRIPT_VARIABLE = "FLOW_PREEMPTION_WATCH";

  private static final @Nullable String QUERY_SCRIPT = System.getenv(QUERY_SCRIPT_VARIABLE);
  private static final @Nullable String WATCH_SCRIPT = System.getenv(WATCH_SCRIPT_VARIABLE);
  private static final Duration QUERY_TIMEOUT = Duration.ofSeconds(10);
  // Spares short jobs the step. A job that ends while a step is starting holds its node for longer.
  private static final Duration WATCH_DELAY = Duration.ofSeconds(2);
  private static final Duration MIN_INTERVAL_FOR_FAILED_COMMANDS = Duration.ofSeconds(30);

  private final AtomicBoolean isWatching = new AtomicBoolean();
  private volatile boolean isJobEnding;
  private OptionalLong lastCommandQueryNanos = OptionalLong.empty();

  /** Whether the job is known to end soon. This costs nothing, and starts nothing. */
  boolean isJobEnding() {
    return isJobEnding;
  }

  /** Watches from now on. Only the workers whose tasks want a warning pay for a step. */
  void startWatching() {
    if (WATCH_SCRIPT != null && isWatching.compareAndSet(false, true) && !queryScheduler()) {
      Thread thread = new Thread(() -> watch(WATCH_SCRIPT), "flow-preemption");
      thread.setDaemon(true);
      thread.start();
    }
  }

  /** Lets this JVM, which is part of a step, survive the SIGTERM that starts the grace time. */
  public void surviveGraceSignal() {
    if (QUERY_SCRIPT != null) {
      TerminationSignal.ignoreWhen(
          () -> {
            // Before the query, since the task may already see its commands fail from the signal.
            isJobEnding = true;
            return queryScheduler();
          });
    }
  }

  /** Asks whether the job is in its grace time. A scheduler that does not answer counts as no. */
  public boolean queryScheduler() {
    boolean isInGraceTime =
        QUERY_SCRIPT != null
            && OptionalProgramQuery.of(bash(QUERY_SCRIPT), QUERY_TIMEOUT).isPresent();
    if (isInGraceTime) {
      isJobEnding = true;
    }
    return isInGraceTime;
  }

  /**
   * Asks the scheduler, unless that was done recently. The signal may have ended the command's
   * step, or may have reached a rank's command before the rank.
   */
  synchronized void onCommandFailed() {
    if (lastCommandQueryNanos.isEmpty()
        || System.nanoTime() - lastCommandQueryNanos.getAsLong()
            >= MIN_INTERVAL_FOR_FAILED_COMMANDS.toNanos()) {
      queryScheduler();
      lastCommandQueryNanos = OptionalLong.of(System.nanoTime());
    }
  }

  /** Whether this worker has had a warning, and the scheduler confirms that it is pre-emption. */
  boolean isConfirmed() {
    return (isJobEnding || AttemptWatchdog.isAllocationEnding()) && queryScheduler();
  }

  /** The failure of an attempt that ended in the grace time, whatever its own cause was. */
  public static AttemptOutcome.Failed asPreempted(AttemptOutcome.Failed failure) {
    return new AttemptOutcome.Failed(
        Cause.PREEMPTED,
        "its job was pre-empted: " + failure.message(),
        failure.trace(),
        failure.thrown());
  }

  private void watch(String script) {
    ProcessBuilder builder =
        bash(script)
            .redirectInput(new File("/dev/null"))
            .redirectError(ProcessBuilder.Redirect.DISCARD);
    LockSupport.parkNanos(WATCH_DELAY.toNanos());
    try (InputStream output = builder.start().getInputStream()) {
      boolean hasStarted = output.read() >= 0;
      // The first query covers the time before the step started.
      if (!queryScheduler() && hasStarted) {
        output.readAllBytes();
        queryScheduler();
      }
    } catch (IOException e) {
      System.err.println("cannot watch for pre-emption: " + e.getMessage());
    }
  }

  private static ProcessBuilder bash(String script) {
    return new ProcessBuilder(SearchPath.bash(), "-c", script);
  }
}
