package dev.flow.internal.cli.view;

import dev.flow.run.CallLabels;
import dev.flow.run.RunStatus;
import dev.flow.run.TaskStatus;
import dev.flow.spi.Attribute;
import dev.flow.spi.Calling;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A workflow's graph prepared for display. Each edge is labelled with its kind of wiring, such as
 * {@code gather} or {@code fan-out}.
 *
 * @param status the run whose states to show, if any
 * @param labelTypes see {@link CallLabels#typesIn}
 */
public record DisplayGraph(
    Graph graph, Optional<RunStatus> status, Map<String, Map<String, String>> labelTypes) {
  public DisplayGraph(Graph graph, Optional<RunStatus> status) {
    this(graph, status, CallLabels.typesIn(graph));
  }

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

  /** The types of the labels that a task's calls have, by name. */
  Map<String, String> labelsOf(Task task) {
    return labelTypes.getOrDefault(task.name(), Map.of());
  }

  /** A line for the task's labels and one for its condition, if it has them. */
  List<String> labelAndConditionLines(Task task) {
    List<String> lines = new ArrayList<>();
    if (!labelsOf(task).isEmpty()) {
      lines.add("labels " + String.join(", ", labelsOf(task).keySet()));
    }
    conditionOf(task).ifPresent(condition -> lines.add("when " + condition));
    return lines;
  }

  static Optional<String> conditionOf(Task task) {
    return task.attribute(Attribute.When.class).map(Attribute.When::selector);
  }

  static Optional<String> filterOf(Task task, Input input) {
    return task.attribute(Attribute.Where.class, input).map(Attribute.Where::selector);
  }

  /** The labels, or the component, that an input is grouped by. */
  static List<String> groupKeysOf(Task task, Input input) {
    return task.attribute(Attribute.GroupBy.class, input)
        .map(Attribute.GroupBy::labels)
        .orElse(
            input instanceof Input.FromTasks wired ? wired.groupBy().stream().toList() : List.of());
  }

  /**
   * The labels that an input is joined by, as written: {@code patient} or {@code
   * condition=treated}.
   */
  static List<String> joinKeysOf(Task task, Input input) {
    List<String> keys = new ArrayList<>();
    task.attribute(Attribute.JoinBy.class, input)
        .ifPresent(
            join -> {
              for (int i = 0; i < join.elementLabels().size(); i++) {
                String ofElement = join.elementLabels().get(i);
                String ofCall = join.callLabels().get(i);
                keys.add(ofElement.equals(ofCall) ? ofElement : ofElement + "=" + ofCall);
              }
            });
    return keys;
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
        task.isArray() && task.inputs().stream().filter(Input::makesCalls).count() > 1;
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
    String delivery =
        switch (input.delivery()) {
          case VALUE -> task.isArray() ? "broadcast" : "direct";
          case LIST -> "gather" + flatten + (task.isArray() ? ", broadcast" : "");
          case EACH -> fromArray ? "chain" + flatten : "fan-out";
          case GROUPS, LABEL_GROUPS -> "group by " + String.join(",", groupKeysOf(task, input));
          case JOINED -> "join by " + String.join(",", joinKeysOf(task, input));
        };
    return delivery + filterOf(task, input).map(" where "::concat).orElse("");
  }
}
