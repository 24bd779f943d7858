package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.State;
import dev.flow.run.Failure;
import dev.flow.run.LabelProgress;
import dev.flow.run.RunStatus;
import java.io.IOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * Formats the output of {@code flow status --by} as text or JSON. The JSON fields keep their names
 * and meanings in every release.
 */
public record LabelProgressView(RunStatus status, String label, List<LabelProgress> values) {
  private static final int MAX_MESSAGE_LENGTH = 160;

  /** A line for each value. The totals come last, where they stay on screen after many lines. */
  public String text() {
    String heading = "%s %s in %s\n".formatted(status.run(), status.state(), status.runDir());
    if (values.isEmpty()) {
      return heading + "No call has a value of %s so far.\n".formatted(label);
    }
    TextTable table = new TextTable("  ");
    table.row(label, "STATE", "DONE", "AT");
    Map<State, Integer> byState = new EnumMap<>(State.class);
    for (LabelProgress value : values) {
      byState.merge(value.state(), 1, Integer::sum);
      table.row(
          value.value().replaceAll("\\p{Cc}", "\uFFFD"),
          value.state().name(),
          value.calls().getOrDefault(State.SUCCEEDED, 0) + "/" + totalOf(value),
          value.firstFailure().map(failure -> describe(failure, value)).or(value::task).orElse(""));
    }
    return "%s%s\n%s of %s: %s\n"
        .formatted(
            heading,
            table,
            HumanFormat.count(values.size(), "value"),
            label,
            byState.entrySet().stream()
                .map(count -> count.getValue() + " " + lowerCase(count.getKey()))
                .collect(joining(", ")));
  }

  private static String describe(Failure failure, LabelProgress value) {
    int others = value.calls().getOrDefault(State.FAILED, 1) - 1;
    String line = failure.message().lines().findFirst().orElse("");
    return "%s%s: %s"
        .formatted(
            failure.labels().callName(),
            others == 0 ? "" : " and %d more".formatted(others),
            line.length() > MAX_MESSAGE_LENGTH
                ? line.substring(0, MAX_MESSAGE_LENGTH) + "..."
                : line);
  }

  public String json() {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          json.writeStringField("run", status.run());
          json.writeStringField("state", status.state().name());
          json.writeStringField("label", label);
          json.writeArrayFieldStart("values");
          for (LabelProgress value : values) {
            write(json, value);
          }
          json.writeEndArray();
          json.writeEndObject();
        });
  }

  private static void write(JsonGenerator json, LabelProgress value) throws IOException {
    json.writeStartObject();
    json.writeStringField("value", value.value());
    json.writeStringField("state", value.state().name());
    json.writeStringField("task", value.task().orElse(null));
    json.writeNumberField("total", totalOf(value));
    for (State state : State.values()) {
      json.writeNumberField(lowerCase(state), value.calls().getOrDefault(state, 0));
    }
    json.writeFieldName("error");
    if (value.firstFailure().isPresent()) {
      StatusJson.writeError(json, value.firstFailure().get());
    } else {
      json.writeNull();
    }
    json.writeEndObject();
  }

  private static int totalOf(LabelProgress value) {
    return value.calls().values().stream().mapToInt(Integer::intValue).sum();
  }

  private static String lowerCase(State state) {
    return state.name().toLowerCase(Locale.ROOT);
  }
}
