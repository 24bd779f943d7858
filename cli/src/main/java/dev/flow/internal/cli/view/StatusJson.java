package dev.flow.internal.cli.view;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.State;
import dev.flow.run.Failure;
import dev.flow.run.Run;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Formats a run's status as JSON. The fields keep their names and meanings in every release. */
public final class StatusJson {
  public static final int DEFAULT_MAX_ERRORS = 100;

  private StatusJson() {}

  /** Formats a run with at most {@code maxErrors} errors for each task. */
  public static String of(Run run, RunStatus status, int maxErrors) {
    return JsonLine.of(
        json ->
            writeRun(
                json,
                status,
                task -> writeErrors(json, failuresOf(run, task, maxErrors)),
                generator -> writeRunDetails(generator, run)));
  }

  /** Formats a run like {@link #of}, and adds each task's resource usage. */
  public static String withUsage(Run run, RunStatus status, int maxErrors) {
    return JsonLine.of(
        json ->
            writeRun(
                json,
                status,
                task -> {
                  writeErrors(json, failuresOf(run, task, maxErrors));
                  ResourceUsageView.write(json, run, task.name());
                  new CachedCallOriginsView(run, task).write(json);
                },
                generator -> writeRunDetails(generator, run)));
  }

  /**
   * Formats a list of runs. Errors and questions are left out, since they are stored only in each
   * run's own folder.
   */
  public static String ofAll(List<RunStatus> runs) {
    return JsonLine.of(
        json -> {
          json.writeStartArray();
          for (RunStatus run : runs) {
            writeRun(json, run, task -> {}, generator -> {});
          }
          json.writeEndArray();
        });
  }

  @FunctionalInterface
  private interface TaskFieldWriter {
    void write(TaskStatus task) throws IOException;
  }

  private static List<Failure> failuresOf(Run run, TaskStatus task, int maxErrors) {
    return task.failed() > 0 || task.state() == State.FAILED
        ? run.failures(task.name(), maxErrors)
        : List.of();
  }

  private static void writeRun(
      JsonGenerator json,
      RunStatus status,
      TaskFieldWriter extraTaskFields,
      JsonLine.JsonWriter extraRunFields)
      throws IOException {
    json.writeStartObject();
    json.writeStringField("run", status.run());
    json.writeStringField("workflow", status.workflow());
    json.writeStringField("state", status.state().name());
    json.writeStringField("runDir", status.runDir().toString());
    json.writeStringField("submitted", status.created().toString());
    json.writeArrayFieldStart("tasks");
    for (TaskStatus task : status.tasks()) {
      json.writeStartObject();
      writeTask(json, task);
      extraTaskFields.write(task);
      json.writeEndObject();
    }
    json.writeEndArray();
    extraRunFields.writeTo(json);
    json.writeEndObject();
  }

  private static void writeRunDetails(JsonGenerator json, Run run) throws IOException {
    json.writeArrayFieldStart("questions");
    for (RunQuestion runQuestion : RunQuestion.listOpen(run)) {
      runQuestion.write(json);
    }
    json.writeEndArray();
    JsonLine.writeStrings(json, "warnings", run.warnings());
    json.writeStringField("publishDir", run.publishDir().map(Path::toString).orElse(null));
    JsonLine.writeStrings(
        json, "childRuns", run.children().stream().map(Run::id).sorted().toList());
  }

  private static void writeTask(JsonGenerator json, TaskStatus task) throws IOException {
    json.writeStringField("name", task.name());
    json.writeStringField("state", task.state().name());
    json.writeNumberField("total", task.total());
    json.writeNumberField("succeeded", task.succeeded());
    json.writeNumberField("cached", task.cached());
    json.writeNumberField("failed", task.failed());
    json.writeNumberField("skipped", task.skipped());
    json.writeNumberField("cancelled", task.cancelled());
    json.writeNumberField("running", task.running());
    json.writeNumberField("queued", task.queued());
    json.writeNumberField("suspended", task.suspended());
    JsonLine.writeMap(json, "reasons", task.reasons());
    json.writeStringField("delay", task.delay().orElse(null));
    JsonLine.writeOff(json, task.offReason());
    JsonLine.writeMap(json, "leftOut", task.leftOut());
    TelemetryView.write(json, task.latest());
    json.writeArrayFieldStart("groups");
    for (TaskStatus.CallGroup group : task.groups()) {
      json.writeStartObject();
      json.writeStringField("name", group.name());
      json.writeNumberField("total", group.total());
      json.writeNumberField("succeeded", group.succeeded());
      json.writeNumberField("failed", group.failed());
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  private static void writeErrors(JsonGenerator json, List<Failure> failures) throws IOException {
    json.writeArrayFieldStart("errors");
    for (Failure failure : failures) {
      writeError(json, failure);
    }
    json.writeEndArray();
  }

  static void writeError(JsonGenerator json, Failure failure) throws IOException {
    json.writeStartObject();
    json.writeObjectField("index", failure.index().orElse(null));
    json.writeNumberField("attempts", failure.attempts());
    json.writeStringField("cause", failure.cause().name());
    json.writeStringField("message", failure.message());
    json.writeStringField("caller", failure.caller().orElse(null));
    JsonLine.writeMap(json, "arguments", failure.arguments());
    JsonLine.writeStrings(json, "trace", failure.trace().lines().toList());
    JsonLine.writeLabels(json, failure.labels());
    json.writeEndObject();
  }
}
