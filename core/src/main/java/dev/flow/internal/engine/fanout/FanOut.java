package dev.flow.internal.engine.fanout;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.settings.ValueLimits;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Combines a task's fanned inputs into its calls. A job has no such input, and one call. */
public final class FanOut {
  private final Task task;
  private final Function<String, ZipAlignment.Losses> losses;
  private final ValueLimits limits;
  private Map<String, ElementSource> inputs;
  private List<ElementSource> rows;
  private boolean isAligned;

  /** Takes the inputs, and a way to ask what each has lost, by parameter. */
  public FanOut(
      Task task,
      Map<String, ElementSource> inputs,
      Function<String, ZipAlignment.Losses> losses,
      ValueLimits limits) {
    this.task = task;
    this.inputs = inputs;
    this.rows = List.copyOf(inputs.values());
    this.losses = losses;
    this.limits = limits;
  }

  public boolean isComplete() {
    return rows.stream().allMatch(ElementSource::isComplete);
  }

  /** How many calls are known. One input streams; several have to know their lengths first. */
  public int size() {
    if (rows.size() > 1 && !isComplete()) {
      return 0;
    } else if (rows.size() > 1 && task.kind() == Task.Kind.ZIP && !isAligned) {
      isAligned = true;
      inputs = ZipAlignment.align(inputs, losses);
      rows = List.copyOf(inputs.values());
    }
    double size =
        task.kind() == Task.Kind.ZIP
            ? commonLength()
            : rows.stream().mapToDouble(ElementSource::size).reduce(1, (a, b) -> a * b);
    if (size > limits.fanOut()) {
      throw new WiringException(limits.tooManyCalls());
    }
    return (int) size;
  }

  /** One element of each input, in the order of the parameters. */
  public List<FanOutElement> elementsOf(int call) {
    FanOutElement[] elements = new FanOutElement[rows.size()];
    int rest = call;
    for (int i = rows.size() - 1; i >= 0; i--) {
      ElementSource row = rows.get(i);
      if (task.kind() == Task.Kind.CROSS) {
        elements[i] = row.get(rest % row.size());
        rest /= row.size();
      } else {
        elements[i] = row.get(call);
      }
    }
    return List.of(elements);
  }

  private int commonLength() {
    int length = rows.get(0).size();
    if (rows.stream().anyMatch(row -> row.size() != length)) {
      throw new WiringException(
          "its fanned parameters differ in length: %s. Make them equal, or take every combination with @Array(cross = true)."
              .formatted(
                  inputs.entrySet().stream()
                      .map(input -> input.getKey() + " has " + input.getValue().size())
                      .collect(joining(", "))));
    }
    return length;
  }
}
