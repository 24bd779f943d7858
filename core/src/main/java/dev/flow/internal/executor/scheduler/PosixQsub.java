package dev.flow.internal.executor.scheduler;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.settings.MailEvent;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The argument formats that Grid Engine and PBS share, from the {@code qsub} of POSIX. */
public final class PosixQsub {
  public static final DateTimeFormatter START_TIME_FORMAT =
      DateTimeFormatter.ofPattern("yyyyMMddHHmm.ss", Locale.ROOT);

  private static final Map<MailEvent, String> MAIL_POINTS =
      Map.of(MailEvent.BEGIN, "b", MailEvent.END, "e", MailEvent.FAIL, "a");

  private PosixQsub() {}

  public static String mailPoints(List<MailEvent> events) {
    return events.stream().map(MAIL_POINTS::get).collect(joining());
  }

  /** Converts a required node feature to a resource request. */
  public static String resourceRequest(String feature) {
    return feature.contains("=") ? feature : feature + "=true";
  }
}
