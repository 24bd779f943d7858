package dev.flow.internal.cli.view;

import static java.util.stream.Collectors.joining;

import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Draws a graph as text, from top to bottom. Each task's output is a vertical line that runs down
 * one column to the last task that uses it, like a branch in {@code git log --graph}.
 */
public final class DagText {
  private static final String GLYPHS = "●│─├┤┼╰╯┴←→";
  private static final List<String> ASCII =
      List.of("*", "|", "-", "+", "+", "+", "`", "'", "+", "<-", "->");
  private static final String EMPTY_COLUMN = "";

  private final DisplayGraph dag;
  private final Map<String, String> lastConsumer = new HashMap<>();
  private final List<String> columns = new ArrayList<>();
  private final TextTable table = new TextTable("");

  private DagText(DisplayGraph dag) {
    this.dag = dag;
    dag.dependencyEdges().forEach(edge -> lastConsumer.put(edge.from(), edge.to()));
  }

  public static String of(DisplayGraph dag, boolean ascii) {
    Graph graph = dag.graph();
    DagText drawing = new DagText(dag);
    graph.tasks().forEach(drawing::draw);
    String picture = drawing.table.toString();
    for (int i = 0; ascii && i < GLYPHS.length(); i++) {
      picture = picture.replace(GLYPHS.substring(i, i + 1), ASCII.get(i));
    }
    String title =
        dag.status()
            .map(run -> run.run() + " " + run.state())
            .orElse(
                graph.name() + (graph.description().isEmpty() ? "" : ": " + graph.description()));
    return title + "\n\n" + picture;
  }

  private void draw(Task task) {
    Set<String> upstream = task.upstream();
    Predicate<String> endsHere = column -> task.name().equals(lastConsumer.get(column));
    int ownColumn =
        firstColumn(endsHere).or(() -> firstColumn(EMPTY_COLUMN::equals)).orElse(columns.size());
    if (ownColumn == columns.size()) {
      columns.add(EMPTY_COLUMN);
    }
    String state =
        dag.statusOf(task)
            .map(
                taskStatus ->
                    "  " + HumanFormat.state(taskStatus) + " " + HumanFormat.callCounts(taskStatus))
            .orElse("");
    table.row(
        nodeRow(ownColumn, upstream, endsHere),
        "%s  [%s] → %s%s".formatted(task.name(), DisplayGraph.traits(task), task.returns(), state));

    columns.replaceAll(column -> endsHere.test(column) ? EMPTY_COLUMN : column);
    columns.set(ownColumn, lastConsumer.containsKey(task.name()) ? task.name() : EMPTY_COLUMN);
    String continuingLines =
        columns.stream()
            .map(column -> column.equals(EMPTY_COLUMN) ? " " : "│")
            .collect(joining(" "));
    inputsOf(task).forEach(input -> table.row(continuingLines, "  " + input));
    table.row(continuingLines, "");
  }

  private Optional<Integer> firstColumn(Predicate<String> condition) {
    return IntStream.range(0, columns.size())
        .filter(column -> condition.test(columns.get(column)))
        .boxed()
        .findFirst();
  }

  /** Draws the task's dot, with horizontal lines to the columns of its upstream tasks. */
  private String nodeRow(int ownColumn, Set<String> upstream, Predicate<String> endsHere) {
    IntSummaryStatistics span =
        IntStream.range(0, columns.size())
            .filter(column -> column == ownColumn || upstream.contains(columns.get(column)))
            .summaryStatistics();
    StringBuilder row = new StringBuilder();
    for (int column = 0; column < columns.size(); column++) {
      String columnTask = columns.get(column);
      boolean joinsRight = column >= span.getMin() && column < span.getMax();
      if (column == ownColumn) {
        row.append('●');
      } else if (upstream.contains(columnTask)) {
        row.append(
            (endsHere.test(columnTask) ? "╰╯┴" : "├┤┼")
                .charAt(column == span.getMin() ? 0 : column == span.getMax() ? 1 : 2));
      } else {
        row.append(!columnTask.equals(EMPTY_COLUMN) ? '│' : joinsRight ? '─' : ' ');
      }
      row.append(joinsRight ? '─' : ' ');
    }
    return row.toString().stripTrailing();
  }

  private List<String> inputsOf(Task task) {
    List<String> inputs = new ArrayList<>();
    for (DisplayGraph.Edge edge : dag.edgesInto(task)) {
      inputs.add(
          edge.parameter()
              .map(name -> "%s ← %s (%s)".formatted(name, edge.from(), edge.wiring()))
              .orElse("after " + edge.from()));
    }
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromFlag flag) {
        inputs.add(
            "%s ← --%s%s"
                .formatted(flag.parameter(), flag.flag(), flag.isFanned() ? " (each)" : ""));
      } else if (input instanceof Input.FromLabel label) {
        inputs.add("%s ← label %s".formatted(label.parameter(), label.label()));
      }
    }
    task.calling().callees().forEach(callee -> inputs.add("calls " + callee));
    inputs.addAll(dag.labelAndConditionLines(task));
    return inputs;
  }
}
