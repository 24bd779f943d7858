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
  private static final String FREE = "";

  private final Dag dag;
  private final Map<String, String> lastUser = new HashMap<>();
  private final List<String> lanes = new ArrayList<>();
  private final TextTable table = new TextTable("");

  private DagText(Dag dag) {
    this.dag = dag;
    dag.wires().forEach(edge -> lastUser.put(edge.from(), edge.to()));
  }

  public static String of(Dag dag, boolean ascii) {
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
    Predicate<String> endsHere = lane -> task.name().equals(lastUser.get(lane));
    int own = firstLane(endsHere).or(() -> firstLane(FREE::equals)).orElse(lanes.size());
    if (own == lanes.size()) {
      lanes.add(FREE);
    }
    String state =
        dag.statusOf(task).map(now -> "  " + now.state() + " " + HumanFormat.calls(now)).orElse("");
    table.row(
        nodeRow(own, upstream, endsHere),
        "%s  [%s] → %s%s".formatted(task.name(), Dag.traits(task), task.returns(), state));

    lanes.replaceAll(lane -> endsHere.test(lane) ? FREE : lane);
    lanes.set(own, lastUser.containsKey(task.name()) ? task.name() : FREE);
    String passing =
        lanes.stream().map(lane -> lane.equals(FREE) ? " " : "│").collect(joining(" "));
    inputsOf(task).forEach(input -> table.row(passing, "  " + input));
    table.row(passing, "");
  }

  private Optional<Integer> firstLane(Predicate<String> wanted) {
    return IntStream.range(0, lanes.size())
        .filter(lane -> wanted.test(lanes.get(lane)))
        .boxed()
        .findFirst();
  }

  /** Draws the task's dot, with horizontal lines to the columns of its upstream tasks. */
  private String nodeRow(int own, Set<String> upstream, Predicate<String> endsHere) {
    IntSummaryStatistics span =
        IntStream.range(0, lanes.size())
            .filter(lane -> lane == own || upstream.contains(lanes.get(lane)))
            .summaryStatistics();
    StringBuilder row = new StringBuilder();
    for (int lane = 0; lane < lanes.size(); lane++) {
      String holder = lanes.get(lane);
      boolean joinsRight = lane >= span.getMin() && lane < span.getMax();
      if (lane == own) {
        row.append('●');
      } else if (upstream.contains(holder)) {
        row.append(
            (endsHere.test(holder) ? "╰╯┴" : "├┤┼")
                .charAt(lane == span.getMin() ? 0 : lane == span.getMax() ? 1 : 2));
      } else {
        row.append(!holder.equals(FREE) ? '│' : joinsRight ? '─' : ' ');
      }
      row.append(joinsRight ? '─' : ' ');
    }
    return row.toString().stripTrailing();
  }

  private List<String> inputsOf(Task task) {
    List<String> inputs = new ArrayList<>();
    for (Dag.Edge edge : dag.edgesInto(task)) {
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
      }
    }
    task.calling().callees().forEach(callee -> inputs.add("calls " + callee));
    return inputs;
  }
}
