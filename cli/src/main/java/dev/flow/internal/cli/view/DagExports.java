package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.State;
import dev.flow.run.TaskStatus;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Exports a graph as Mermaid, DOT or JSON. */
public final class DagExports {
  private static final Map<State, String> COLOURS =
      Map.of(
          State.WAITING,
          "#ffffff",
          State.QUEUED,
          "#fff3bf",
          State.RUNNING,
          "#d0ebff",
          State.SUSPENDED,
          "#e5dbff",
          State.SUCCEEDED,
          "#d3f9d8",
          State.FAILED,
          "#ffc9c9",
          State.CANCELLED,
          "#e9ecef",
          State.SKIPPED,
          "#e9ecef");

  // Mermaid reads these as markup. Names can contain $ and _, and selectors any text.
  private static final Pattern MERMAID_MARKUP =
      Pattern.compile("[$\"#&<>`|*\\\\\\p{Cc}]|_(?=_)|(?<=_)_");

  private DagExports() {}

  public static String mermaid(DisplayGraph dag) {
    // Nodes are numbered, because a task may be named "end" or another word that Mermaid reserves.
    List<String> names = dag.graph().tasks().stream().map(Task::name).toList();
    StringBuilder text = new StringBuilder("flowchart TD\n");
    for (Task task : dag.graph().tasks()) {
      int node = names.indexOf(task.name());
      String label =
          labelOf(dag, task).stream().map(DagExports::escapeMermaid).collect(joining("<br/>"));
      text.append(
          (task.hasManyCalls() ? "  t%d[[\"%s\"]]\n" : "  t%d[\"%s\"]\n").formatted(node, label));
      colourOf(dag, task)
          .ifPresent(
              colour -> text.append("  style t%d fill:%s,color:#000\n".formatted(node, colour)));
    }
    for (DisplayGraph.Edge edge : dag.edges()) {
      text.append(
          "  t%d %s|\"%s\"| t%d\n"
              .formatted(
                  names.indexOf(edge.from()),
                  edge.parameter().isPresent() ? "-->" : "-.->",
                  escapeMermaid(edge.wiring()),
                  names.indexOf(edge.to())));
    }
    return text.toString();
  }

  private static String escapeMermaid(String text) {
    return MERMAID_MARKUP
        .matcher(text)
        .replaceAll(markup -> "#" + (int) markup.group().charAt(0) + ";");
  }

  private static String escapeDot(String text) {
    return text.replace("\\", "\\\\").replace("\"", "\\\"").replace("&", "&amp;");
  }

  public static String dot(DisplayGraph dag) {
    StringBuilder text = new StringBuilder("digraph \"%s\" {\n".formatted(dag.graph().name()));
    for (Task task : dag.graph().tasks()) {
      String fill =
          colourOf(dag, task).map(", style=filled, fillcolor=\"%s\""::formatted).orElse("");
      text.append(
          "  \"%s\" [label=\"%s\", shape=%s%s];\n"
              .formatted(
                  task.name(),
                  labelOf(dag, task).stream().map(DagExports::escapeDot).collect(joining("\\n")),
                  task.hasManyCalls() ? "box3d" : "box",
                  fill));
    }
    for (DisplayGraph.Edge edge : dag.edges()) {
      text.append(
          "  \"%s\" -> \"%s\" [label=\"%s\"%s];\n"
              .formatted(
                  edge.from(),
                  edge.to(),
                  escapeDot(edge.wiring()),
                  edge.parameter().isPresent() ? "" : ", style=dashed"));
    }
    return text.append("}").toString();
  }

  public static String json(DisplayGraph dag) {
    return JsonLine.of(
        json -> {
          json.writeStartObject();
          json.writeStringField("workflow", dag.graph().name());
          json.writeStringField("description", dag.graph().description());
          json.writeArrayFieldStart("tasks");
          for (Task task : dag.graph().tasks()) {
            writeTask(json, dag, task);
          }
          json.writeEndArray();
          json.writeArrayFieldStart("edges");
          for (DisplayGraph.Edge edge : dag.edges()) {
            json.writeStartObject();
            json.writeStringField("from", edge.from());
            json.writeStringField("to", edge.to());
            json.writeStringField("parameter", edge.parameter().orElse(null));
            json.writeStringField("wiring", edge.wiring());
            json.writeEndObject();
          }
          json.writeEndArray();
          json.writeEndObject();
        });
  }

  private static void writeTask(JsonGenerator json, DisplayGraph dag, Task task)
      throws IOException {
    json.writeStartObject();
    json.writeStringField("name", task.name());
    json.writeStringField("kind", DisplayGraph.kind(task));
    json.writeStringField("returns", task.returns());
    json.writeBooleanField("optional", task.optional());
    JsonLine.writeMap(json, "options", new TreeMap<>(task.options()));
    JsonLine.writeMap(json, "labels", dag.labelsOf(task));
    json.writeObjectFieldStart("labelParameters");
    for (Input.FromLabel label : labelParametersOf(task)) {
      json.writeStringField(label.parameter(), label.label());
    }
    json.writeEndObject();
    json.writeStringField("when", DisplayGraph.conditionOf(task).orElse(null));
    Optional<TaskStatus> status = dag.statusOf(task);
    if (status.isPresent()) {
      json.writeStringField("state", status.get().state().name());
      JsonLine.writeOff(json, status.get().offReason());
    }
    json.writeEndObject();
  }

  private static List<Input.FromLabel> labelParametersOf(Task task) {
    return task.inputs().stream()
        .filter(Input.FromLabel.class::isInstance)
        .map(Input.FromLabel.class::cast)
        .toList();
  }

  private static List<String> labelOf(DisplayGraph dag, Task task) {
    List<String> lines = new ArrayList<>(List.of(task.name()));
    lines.addAll(dag.labelAndConditionLines(task));
    labelParametersOf(task).forEach(label -> lines.add("takes label " + label.label()));
    dag.statusOf(task).map(DagExports::stateLine).ifPresent(lines::add);
    return lines;
  }

  private static String stateLine(TaskStatus task) {
    return task.offReason()
        .map("off (%s)"::formatted)
        .orElse("%s %d/%d".formatted(task.state(), task.succeeded(), task.total()));
  }

  private static Optional<String> colourOf(DisplayGraph dag, Task task) {
    return dag.statusOf(task).map(taskStatus -> COLOURS.get(taskStatus.state()));
  }
}
