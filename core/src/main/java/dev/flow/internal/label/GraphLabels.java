package dev.flow.internal.label;

import dev.flow.spi.Graph;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * Works out, without running anything, which labels each task's calls and elements have.
 *
 * <p>For example, with {@code record Lane(@Label String sample, @Label String lane, Path reads)}:
 *
 * <pre>
 * task    fanned over                     its calls have
 * align   a flag's list of Lane           sample, lane
 * merge   align, grouped by sample        sample
 * call    merge, crossed with regions     sample, region
 * </pre>
 *
 * <p>{@code region} is automatic: it is the name of a parameter that takes the items of a list of
 * strings.
 */
public final class GraphLabels {
  private final Map<String, TaskLabels> tasks = new LinkedHashMap<>();
  private final List<Mistake> mistakes = new ArrayList<>();

  /**
   * A wrong use of labels.
   *
   * @param parameter empty if the mistake is in the task's result
   * @param attribute the attribute of the parameter's annotation
   */
  public record Mistake(
      String task, Optional<String> parameter, String attribute, IllegalArgumentException error) {}

  public GraphLabels(Graph graph) {
    for (Task task : graph.tasks()) {
      tasks.put(task.name(), new TaskLabelsBuilder(task, this::of, mistakes::add).build());
    }
  }

  public TaskLabels of(String task) {
    return Objects.requireNonNull(tasks.get(task), task);
  }

  /** Upstream before downstream. */
  public List<TaskLabels> all() {
    return List.copyOf(tasks.values());
  }

  /** Empty for any workflow that has compiled. */
  public List<Mistake> mistakes() {
    return mistakes;
  }
}
