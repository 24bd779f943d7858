package dev.flow.internal.executor.scheduler;

import dev.flow.internal.settings.Resources;
import java.time.Duration;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.Optional;

/**
 * A job to submit.
 *
 * @param name identifies the job in the queue, whatever id it gets; see {@link #portableName}
 * @param settingsSection the section of the settings that the resources come from
 * @param logPrefix each index's log is this path, then its position, then {@code .log}
 * @param script a bash script, which opens that log itself
 */
public record JobRequest(
    String name,
    String settingsSection,
    Resources resources,
    Purpose purpose,
    String logPrefix,
    String script) {
  /**
   * Replaces {@code .log} in the name of the scheduler's own output file, if the scheduler would
   * otherwise overwrite the log.
   */
  public static final String SCHEDULER_OUTPUT_SUFFIX = ".out";

  /** What a job is for. */
  public sealed interface Purpose {}

  /**
   * The job runs calls.
   *
   * @param array empty for a plain job
   * @param warning how long before its time limit the job is sent SIGURG, which processes ignore by
   *     default
   */
  public record Work(Optional<ArraySpec> array, Optional<Duration> warning) implements Purpose {}

  /**
   * The job is one of Flow's own, such as a dispatch job or a probe, and sends no mail.
   *
   * @param delay the minimum time before the job may start
   */
  public record Service(Duration delay) implements Purpose {}

  /**
   * The size and throttle of an array job.
   *
   * @param throttle the maximum number of indices that run at once
   */
  public record ArraySpec(int size, Optional<Integer> throttle) {
    /** The throttle as it follows a range, such as {@code %4}. */
    public String throttleSuffix() {
      return throttle.map(limit -> "%" + limit).orElse("");
    }
  }

  /** Converts a job name to a form that every scheduler accepts. */
  public static String portableName(String name) {
    return name.replaceAll("[^A-Za-z0-9._-]", "_").replaceFirst("^(?![A-Za-z])", "w");
  }

  public Optional<ArraySpec> array() {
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

  /**
   * The first whole second at which the job may start, by this host's clock; empty if it may start
   * at once.
   */
  public Optional<LocalDateTime> earliestStart() {
    return delay()
        .map(delay -> LocalDateTime.now(ZoneId.systemDefault()).plus(delay).plusSeconds(1));
  }

  /** The number of GPUs; empty if the job needs none. */
  public Optional<Integer> gpus() {
    return Optional.of(resources.gpus()).filter(gpus -> gpus > 0);
  }

  /** The time limit in minutes, rounded up; empty if the job has none. */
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
