package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import dev.flow.State;
import dev.flow.run.TaskStatus;
import dev.flow.spi.Task;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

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

  private DagExports() {}

  public static String mermaid(Dag dag) {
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
    for (Dag.Edge edge : dag.edges()) {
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

  // Besides letters, digits and -, names can contain only $ and _, which Mermaid reads as markup.
  private static String escapeMermaid(String text) {
    return text.replace("$", "#36;").replace("__", "#95;#95;");
  }

  public static String dot(Dag dag) {
    StringBuilder text = new StringBuilder("digraph \"%s\" {\n".formatted(dag.graph().name()));
    for (Task task : dag.graph().tasks()) {
      String fill =
          colourOf(dag, task).map(", style=filled, fillcolor=\"%s\""::formatted).orElse("");
      text.append(
          "  \"%s\" [label=\"%s\", shape=%s%s];\n"
              .formatted(
                  task.name(),
                  String.join("\\n", labelOf(dag, task)),
                  task.hasManyCalls() ? "box3d" : "box",
                  fill));
    }
    for (Dag.Edge edge : dag.edges()) {
      text.append(
          "  \"%s\" -> \"%s\" [label=\"%s\"%s];\n"
              .formatted(
                  edge.from(),
                  edge.to(),
                  edge.wiring(),
                  edge.parameter().isPresent() ? "" : ", style=dashed"));
    }
    return text.append("}").toString();
  }

  public static String json(Dag dag) {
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
          for (Dag.Edge edge : dag.edges()) {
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

  private static void writeTask(JsonGenerator json, Dag dag, Task task) throws IOException {
    json.writeStartObject();
    json.writeStringField("name", task.name());
    json.writeStringField("kind", Dag.kind(task));
    json.writeStringField("returns", task.returns());
    json.writeBooleanField("optional", task.optional());
    JsonLine.writeMap(json, "options", new TreeMap<>(task.options()));
    Optional<TaskStatus> status = dag.statusOf(task);
    if (status.isPresent()) {
      json.writeStringField("state", status.get().state().name());
    }
    json.writeEndObject();
  }

  private static List<String> labelOf(Dag dag, Task task) {
    return Stream.concat(
            Stream.of(task.name()),
            dag
                .statusOf(task)
                .map(
                    taskStatus ->
                        "%s %d/%d"
                            .formatted(
                                taskStatus.state(), taskStatus.succeeded(), taskStatus.total()))
                .stream())
        .toList();
  }

  private static Optional<String> colourOf(Dag dag, Task task) {
    return dag.statusOf(task).map(taskStatus -> COLOURS.get(taskStatus.state()));
  }
}
