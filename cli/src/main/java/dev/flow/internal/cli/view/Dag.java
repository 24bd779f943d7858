package dev.flow.internal.cli.view;

import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import dev.flow.spi.Calling;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A workflow's graph prepared for display. Each edge is labelled with its kind of wiring, such as
 * {@code gather} or {@code fan-out}.
 *
 * @param status the run whose states to show, if any
 */
public record Dag(Graph graph, Optional<RunStatus> status) {
  /**
   * A dependency or an on-demand call between two tasks.
   *
   * @param parameter the parameter that receives the value; empty for {@code after} and call edges
   */
  record Edge(String from, String to, Optional<String> parameter, String wiring) {}

  List<Edge> edges() {
    return Stream.concat(
            dependencyEdges().stream(),
            graph.tasks().stream()
                .flatMap(
                    task ->
                        task.calling().callees().stream()
                            .map(
                                callee ->
                                    new Edge(task.name(), callee, Optional.empty(), "calls"))))
        .toList();
  }

  /** The dependency edges. Call edges, the only edges that can form a cycle, are left out. */
  List<Edge> dependencyEdges() {
    return graph.tasks().stream().flatMap(task -> edgesInto(task).stream()).toList();
  }

  List<Edge> edgesInto(Task task) {
    List<Edge> edges = new ArrayList<>();
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromTasks wired) {
        wired
            .sources()
            .forEach(
                source ->
                    edges.add(
                        new Edge(
                            source.task(),
                            task.name(),
                            Optional.of(wired.parameter()),
                            wiring(task, wired, source))));
      }
    }
    task.after().forEach(name -> edges.add(new Edge(name, task.name(), Optional.empty(), "after")));
    return edges;
  }

  Optional<TaskStatus> statusOf(Task task) {
    return status.map(run -> run.task(task.name()));
  }

  static String kind(Task task) {
    return switch (task.kind()) {
      case JOB -> "job";
      case ZIP, CROSS -> "array";
      case ON_DEMAND -> "on-demand";
    };
  }

  /** Lists a task's kind and modifiers, such as {@code array, cross, optional}. */
  static String traits(Task task) {
    boolean hasSeveralFannedInputs =
        task.isArray() && task.inputs().stream().filter(Input::isFanned).count() > 1;
    Calling calling = task.calling();
    return kind(task)
        + (hasSeveralFannedInputs ? ", " + task.kind().name().toLowerCase(Locale.ROOT) : "")
        + (calling.equalCalls() == Calling.Equals.APART
            ? ""
            : ", " + calling.equalCalls().name().toLowerCase(Locale.ROOT))
        + (calling.by().isEmpty() ? "" : " by " + String.join(" and ", calling.by()))
        + calling.every().map(interval -> ", every " + HumanFormat.duration(interval)).orElse("")
        + (calling.pends() ? ", pending" : "")
        + (task.optional() ? ", optional" : "");
  }

  String wiring(Task task, Input.FromTasks input, Input.Source source) {
    boolean fromArray = graph.task(source.task()).isArray();
    String flatten = fromArray && source.flattened() ? "-flatten" : "";
    return switch (input.delivery()) {
      case LABEL_GROUPS -> "group by label";
      case JOINED -> "join";
      case VALUE -> task.isArray() ? "broadcast" : "direct";
      case LIST -> "gather" + flatten + (task.isArray() ? ", broadcast" : "");
      case EACH -> fromArray ? "chain" + flatten : "fan-out";
      case GROUPS -> "group by " + input.groupBy().orElseThrow();
    };
  }
}
