package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.run.CallProgress;
import dev.flow.run.Reading;
import dev.flow.run.TaskStatus;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Formats the progress and metrics that calls have reported, as text or JSON. */
final class TelemetryView {
  private static final MathContext DIGITS = new MathContext(5);
  private static final double MIN_PLAIN_NOTATION = 1e-4;
  private static final double MAX_PLAIN_NOTATION = 1e15;

  private TelemetryView() {}

  /**
   * Formats one call's progress and metrics, such as {@code 40% (8/20), loss 0.25, speed 310
   * reads/s}.
   */
  static String text(TaskStatus.Latest latest) {
    return Stream.concat(
            latest.progress().map(TelemetryView::text).stream(),
            latest.metrics().stream().map(TelemetryView::text))
        .collect(joining(", "));
  }

  /**
   * Formats the progress and metrics of the first call that is still running, for the task's
   * progress line.
   */
  static String firstRunningCall(TaskStatus task) {
    return task.latest().stream()
        .filter(latest -> task.running() > 0 && !latest.hasEnded())
        .findFirst()
        .map(latest -> (task.total() > 1 ? "[%s] ".formatted(titleOf(latest)) : "") + text(latest))
        .orElse("");
  }

  private static String titleOf(TaskStatus.Latest latest) {
    return latest.labels().title().orElse(Integer.toString(latest.index()));
  }

  static void write(JsonGenerator json, List<TaskStatus.Latest> all) throws IOException {
    json.writeArrayFieldStart("latest");
    for (TaskStatus.Latest latest : all) {
      json.writeStartObject();
      json.writeNumberField("index", latest.index());
      json.writeObjectField("done", latest.progress().map(CallProgress::done).orElse(null));
      json.writeObjectField("total", latest.progress().map(CallProgress::total).orElse(null));
      json.writeArrayFieldStart("metrics");
      for (Reading reading : latest.metrics()) {
        json.writeStartObject();
        json.writeStringField("name", reading.metric().name());
        json.writeNumberField("value", reading.value());
        json.writeNumberField("x", reading.x());
        json.writeStringField("unit", reading.metric().unit().orElse(null));
        json.writeStringField("group", reading.metric().group().orElse(null));
        json.writeEndObject();
      }
      json.writeEndArray();
      JsonLine.writeLabels(json, latest.labels());
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  private static String text(CallProgress progress) {
    long percent =
        progress.total() == 0
            ? 100
            : (long) (100.0 * (double) progress.done() / (double) progress.total());
    return "%d%% (%d/%d)".formatted(percent, progress.done(), progress.total());
  }

  private static String text(Reading reading) {
    String formatted =
        reading.metric().name()
            + " "
            + number(reading.value())
            + reading.metric().unit().map(unit -> " " + unit).orElse("");
    return formatted.replace('\n', ' ');
  }

  private static String number(double value) {
    double magnitude = Math.abs(value);
    if (!Double.isFinite(value)
        || (value != 0 && (magnitude < MIN_PLAIN_NOTATION || magnitude >= MAX_PLAIN_NOTATION))) {
      return String.format(Locale.ROOT, "%.4g", value);
    }
    return value == Math.rint(value)
        ? Long.toString((long) value)
        : BigDecimal.valueOf(value).round(DIGITS).stripTrailingZeros().toPlainString();
  }
}
