package dev.flow.internal.executor.scheduler;

import dev.flow.internal.settings.Resources;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.Optional;

/**
 * A job to submit.
 *
 * @param name identifies it in the queue, whatever id it gets; see {@link #portable}
 * @param settings the section of the settings that its resources come from
 * @param logPrefix each index's log is this path, then its position, then {@code .log}
 * @param script for bash, which opens that log itself
 */
public record JobRequest(
    String name,
    String settings,
    Resources resources,
    Purpose purpose,
    String logPrefix,
    String script) {
  /** Takes the place of {@code .log} for the output of a scheduler that would overwrite the log. */
  public static final String EPILOGUE = ".out";

  /** What a job is for. */
  public sealed interface Purpose {}

  /**
   * It runs calls.
   *
   * @param array empty for a plain job
   * @param warning how long before its end it is to be sent SIGURG, which harms no process that
   *     does not expect it
   */
  public record Work(Optional<Indices> array, Optional<Duration> warning) implements Purpose {}

  /**
   * It is one of Flow's own, about which nobody wants mail.
   *
   * @param delay how long it must not start for
   */
  public record Service(Duration delay) implements Purpose {}

  /**
   * The extent of an array.
   *
   * @param throttle the most indices to run at once
   */
  public record Indices(int size, Optional<Integer> throttle) {
    /** The throttle as it follows a range, such as {@code %4}. */
    public String throttleSuffix() {
      return throttle.map(most -> "%" + most).orElse("");
    }
  }

  /** A name as every scheduler takes it. */
  public static String portable(String name) {
    return name.replaceAll("[^A-Za-z0-9._-]", "_").replaceFirst("^(?![A-Za-z])", "w");
  }

  public Optional<Indices> array() {
    return purpose instanceof Work work ? work.array() : Optional.empty();
  }

  public Optional<Duration> warning() {
    return purpose instanceof Work work ? work.warning() : Optional.empty();
  }

  public Optional<Duration> delay() {
    return purpose instanceof Service service && !service.delay().isZero()
        ? Optional.of(service.delay())
        : Optional.empty();
  }

  /** The first whole second at which it may start, by this host's clock; empty for at once. */
  public Optional<LocalDateTime> start() {
    return delay()
        .map(delay -> LocalDateTime.now(ZoneId.systemDefault()).plus(delay).plusSeconds(1));
  }

  /** Empty for none. */
  public Optional<Integer> gpus() {
    return Optional.of(resources.gpus()).filter(gpus -> gpus > 0);
  }

  /** Its time limit, rounded up; empty if it has none. */
  public Optional<Long> minutes() {
    return resources.timeLimit().map(JobRequest::minutes);
  }

  /** Rounded up. */
  public static long minutes(Duration duration) {
    return duration.minusNanos(1).toMinutes() + 1;
  }

  /** Rounded up. */
  public static long seconds(Duration duration) {
    return duration.minusNanos(1).toSeconds() + 1;
  }
}
