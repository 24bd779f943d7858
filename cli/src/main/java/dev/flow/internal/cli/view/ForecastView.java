package dev.flow.internal.cli.view;

import dev.flow.run.CallLabels;
import dev.flow.run.Forecast;
import java.util.ArrayList;
import java.util.List;

/** Formats the result of a dry run as text or JSON. */
public final class ForecastView {
  private static final String NEW = "new";
  private static final int MAX_NAMED_CALLS = 5;

  private ForecastView() {}

  public static String text(Forecast forecast) {
    TextTable table = new TextTable("  ");
    for (Forecast.TaskForecast task : forecast.tasks()) {
      List<String> lines = describe(task);
      for (int i = 0; i < lines.size(); i++) {
        table.row(i == 0 ? task.name() : "", lines.get(i));
      }
    }
    String commands =
        forecast.commands().isEmpty()
            ? ""
            : "\nThese would be submitted first, under the real run's id:\n\n"
                + String.join("\n\n", forecast.commands());
    return "Dry run of %s in %s\n%s%s"
        .formatted(forecast.workflow(), forecast.runDir(), table, commands);
  }

  private static List<String> describe(Forecast.TaskForecast task) {
    List<String> lines = new ArrayList<>();
    task.offReason().ifPresent(reason -> lines.add("off (" + reason + ")"));
    task.error().ifPresent(error -> lines.add("would fail: " + error));
    if (task.cached() > 0) {
      lines.add(HumanFormat.count(task.cached(), "call") + " cached");
    }
    if (task.mayBeRemade() > 0) {
      lines.add(
          "%d of them may run: later calls may need their freed files"
              .formatted(task.mayBeRemade()));
    }
    if (task.unconfirmed() > 0) {
      lines.add(
          HumanFormat.count(task.unconfirmed(), "call") + " cached, if the verify method agrees");
    }
    task.reasons()
        .forEach(
            (reason, calls) ->
                lines.add(
                    reason.equals(NEW) && !task.newCalls().isEmpty()
                        ? describeNew(calls, task.newCalls())
                        : HumanFormat.count(calls, "call") + " would run: " + reason));
    if (!task.waitsFor().isEmpty()) {
      lines.add("may run: depends on " + String.join(", ", task.waitsFor()));
    }
    return lines.isEmpty() ? List.of("no calls") : lines;
  }

  private static String describeNew(int count, List<CallLabels> first) {
    List<String> titles =
        first.stream().limit(MAX_NAMED_CALLS).flatMap(call -> call.title().stream()).toList();
    return HumanFormat.count(count, "new call")
        + ": "
        + String.join(", ", titles)
        + (count > titles.size() ? " and %d more".formatted(count - titles.size()) : "");
  }

  public static String json(Forecast forecast) {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          json.writeStringField("workflow", forecast.workflow());
          json.writeStringField("runDir", forecast.runDir().toString());
          json.writeArrayFieldStart("tasks");
          for (Forecast.TaskForecast task : forecast.tasks()) {
            json.writeStartObject();
            json.writeStringField("name", task.name());
            json.writeNumberField("cached", task.cached());
            json.writeNumberField("mayBeRemade", task.mayBeRemade());
            json.writeNumberField("unconfirmed", task.unconfirmed());
            JsonLine.writeMap(json, "reasons", task.reasons());
            JsonLine.writeStrings(json, "waitsFor", task.waitsFor());
            json.writeStringField("error", task.error().orElse(null));
            JsonLine.writeOff(json, task.offReason());
            json.writeArrayFieldStart("newCalls");
            for (CallLabels call : task.newCalls()) {
              json.writeRawValue(call.toJson());
            }
            json.writeEndArray();
            json.writeEndObject();
          }
          json.writeEndArray();
          JsonLine.writeStrings(json, "commands", forecast.commands());
          json.writeEndObject();
        });
  }
}
