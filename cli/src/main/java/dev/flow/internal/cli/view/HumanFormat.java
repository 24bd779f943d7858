package dev.flow.internal.cli.view;

import dev.flow.State;
import dev.flow.run.CallLabels;
import dev.flow.run.TaskStatus;
import dev.flow.spi.Task;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Locale;

/** Formats counts, sizes and times for people to read. */
public final class HumanFormat {
  private static final DateTimeFormatter DATE_TIME_FORMAT =
      DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm", Locale.ROOT);

  private HumanFormat() {}

  public static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  public static String bytes(long bytes) {
    int unit = Math.min(4, (63 - Long.numberOfLeadingZeros(bytes | 1)) / 10);
    return unit == 0
        ? bytes + " B"
        : String.format(
            Locale.ROOT, "%.1f %siB", bytes / Math.pow(1024, unit), " KMGT".charAt(unit));
  }

  /**
   * Formats a duration with two units, such as {@code 1h05m}, or in seconds if it is under a
   * minute.
   */
  static String duration(Duration time) {
    if (time.toMinutes() == 0) {
      return String.format(
          Locale.ROOT, time.toSeconds() == 0 ? "%.2fs" : "%.1fs", (double) time.toMillis() / 1000);
    }
    return time.toHours() == 0
        ? String.format(Locale.ROOT, "%dm%02ds", time.toMinutes(), time.toSecondsPart())
        : String.format(Locale.ROOT, "%dh%02dm", time.toHours(), time.toMinutesPart());
  }

  static String dateTime(Instant instant) {
    return DATE_TIME_FORMAT.format(instant.atZone(ZoneId.systemDefault()));
  }

  /** A task's state. An off task is {@code SKIPPED} only to programs. */
  public static String state(TaskStatus task) {
    return task.offReason().isPresent() ? "off" : task.state().name();
  }

  /** The name of a call; for a job, just the task's name. */
  static String callName(Task task, CallLabels labels) {
    return task.hasManyCalls() ? labels.callName() : task.name();
  }

  /**
   * Summarizes a task's calls, such as {@code 2/5 done (1 cached), 1 failed, 2 running}, or says
   * why it is off.
   */
  static String callCounts(TaskStatus task) {
    if (task.offReason().isPresent()) {
      return "(" + task.offReason().get() + ")";
    } else if (task.succeeded() == 0 && task.state() == State.WAITING) {
      return "";
    } else if (task.total() == 0) {
      return task.state() == State.SUCCEEDED ? "no calls" : "";
    }
    return task.succeeded()
        + "/"
        + task.total()
        + " done"
        + (task.cached() == 0 ? "" : " (" + task.cached() + " cached)")
        + countIfNonZero(task.failed(), "failed")
        + countIfNonZero(task.skipped(), "skipped")
        + countIfNonZero(task.cancelled(), "cancelled")
        + countIfNonZero(task.running(), "running")
        + countIfNonZero(task.queued(), "queued")
        + countIfNonZero(task.suspended(), "suspended")
        + task.delay().map(reason -> " (waiting: " + reason + ")").orElse("");
  }

  static String callCounts(TaskStatus.CallGroup group) {
    return group.succeeded()
        + "/"
        + group.total()
        + " done"
        + countIfNonZero(group.failed(), "failed");
  }

  private static String countIfNonZero(int number, String label) {
    return number == 0 ? "" : ", " + number + " " + label;
  }
}
