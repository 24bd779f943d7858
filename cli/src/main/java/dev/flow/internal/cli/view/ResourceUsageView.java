package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.run.AttemptUsage;
import dev.flow.run.Run;
import dev.flow.run.TaskUsage;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** Formats the resources that a task requested next to those that it used, as text or JSON. */
public final class ResourceUsageView {
  private static final int MAX_TEXT_ATTEMPTS = 10;
  private static final int MAX_JSON_ATTEMPTS = 1000;
  private static final String UNSET = "-";

  private ResourceUsageView() {}

  /** Formats a task's usage as text. Empty if no attempt has started. */
  public static String text(Run run, String task) {
    return run.usage(task, MAX_TEXT_ATTEMPTS + 1)
        .map(usage -> comparison(usage) + advice(usage, task) + attempts(usage.attempts()))
        .orElse("");
  }

  private static String comparison(TaskUsage usage) {
    TextTable table = new TextTable("  ");
    table.row("", "REQUESTED", "MOST USED", "SUGGESTED");
    Map.of(
            "cpus",
            usage.busyCpus().map(cpus -> String.format(Locale.ROOT, "%.1f", cpus)).orElse(UNSET),
            "mem",
            HumanFormat.bytes(usage.peakBytes()),
            "time",
            HumanFormat.duration(usage.wall()))
        .entrySet()
        .stream()
        .sorted(Map.Entry.comparingByKey())
        .forEach(
            used ->
                table.row(
                    used.getKey(),
                    usage.requested().getOrDefault(used.getKey(), UNSET),
                    used.getValue(),
                    usage.suggested().getOrDefault(used.getKey(), "")));
    table.row("queue wait", "", HumanFormat.duration(usage.queueWait()));
    return "\nResources of one attempt:\n" + table;
  }

  private static String advice(TaskUsage usage, String task) {
    return usage.suggested().isEmpty()
        ? ""
        : usage.suggested().entrySet().stream()
            .map(
                suggestion ->
                    "--set tasks.%s.%s=%s"
                        .formatted(task, suggestion.getKey(), suggestion.getValue()))
            .collect(joining(" ", "  Try: ", "\n"));
  }

  private static String attempts(List<AttemptUsage> attempts) {
    TextTable table = new TextTable("  ");
    table.row("CALL", "ATTEMPT", "STATE", "HOST", "WAIT", "WALL", "CPU", "MEMORY");
    attempts.stream()
        .limit(MAX_TEXT_ATTEMPTS)
        .forEach(
            attempt ->
                table.row(
                    attempt.labels().callName(),
                    Integer.toString(attempt.attempt()),
                    attempt.state().name(),
                    attempt.host(),
                    HumanFormat.duration(attempt.queueWait()),
                    HumanFormat.duration(attempt.wall()),
                    HumanFormat.duration(attempt.cpu()),
                    HumanFormat.bytes(attempt.peakBytes())));
    return (attempts.size() > MAX_TEXT_ATTEMPTS ? "\nThe first attempts:\n" : "\nAttempts:\n")
        + table;
  }

  static void write(JsonGenerator json, Run run, String task) throws IOException {
    json.writeFieldName("usage");
    Optional<TaskUsage> found = run.usage(task, MAX_JSON_ATTEMPTS);
    if (found.isEmpty()) {
      json.writeNull();
      return;
    }
    TaskUsage usage = found.get();
    json.writeStartObject();
    JsonLine.writeMap(json, "requested", usage.requested());
    json.writeObjectFieldStart("used");
    writeMeasurements(json, usage.queueWait(), usage.wall(), usage.cpu(), usage.peakBytes());
    json.writeObjectField("cpus", usage.busyCpus().orElse(null));
    json.writeEndObject();
    JsonLine.writeMap(json, "suggested", usage.suggested());
    json.writeArrayFieldStart("attempts");
    for (AttemptUsage attempt : usage.attempts()) {
      json.writeStartObject();
      json.writeNumberField("index", attempt.index());
      json.writeNumberField("attempt", attempt.attempt());
      json.writeStringField("state", attempt.state().name());
      json.writeStringField("host", attempt.host());
      writeMeasurements(
          json, attempt.queueWait(), attempt.wall(), attempt.cpu(), attempt.peakBytes());
      JsonLine.writeLabels(json, attempt.labels());
      json.writeEndObject();
    }
    json.writeEndArray();
    json.writeEndObject();
  }

  private static void writeMeasurements(
      JsonGenerator json, Duration queueWait, Duration wall, Duration cpu, long peakBytes)
      throws IOException {
    json.writeNumberField("queueWaitMillis", queueWait.toMillis());
    json.writeNumberField("wallMillis", wall.toMillis());
    json.writeNumberField("cpuMillis", cpu.toMillis());
    json.writeNumberField("peakBytes", peakBytes);
  }
}
