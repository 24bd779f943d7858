package dev.flow.internal.engine.fanout;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.settings.ValueLimits;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * Combines the elements of a task's fanned inputs into the arguments of its calls.
 *
 * <p>For example, with {@code sample = [a, b]} and {@code rate = [0.1, 0.5]}:
 *
 * <pre>
 * call     0          1          2          3
 * zip      (a, 0.1)   (b, 0.5)
 * cross    (a, 0.1)   (a, 0.5)   (b, 0.1)   (b, 0.5)
 * </pre>
 *
 * <p>A job has no fanned input, and exactly one call.
 */
public final class FanOut {
  private final Task task;
  private final Function<String, ZipAlignment.LostCalls> losses;
  private final ValueLimits limits;
  private Map<String, ElementSource> inputs;
  private List<ElementSource> sources;
  private boolean isAligned;

  /**
   * Creates the fan-out of a task.
   *
   * @param inputs the fanned inputs, by parameter
   * @param losses returns the upstream calls whose items a parameter lacks
   */
  public FanOut(
      Task task,
      Map<String, ElementSource> inputs,
      Function<String, ZipAlignment.LostCalls> losses,
      ValueLimits limits) {
    this.task = task;
    this.inputs = inputs;
    this.sources = List.copyOf(inputs.values());
    this.losses = losses;
    this.limits = limits;
  }

  public boolean isComplete() {
    return sources.stream().allMatch(ElementSource::isComplete);
  }

  /**
   * The number of calls known so far. A single input yields calls while it grows, but several
   * inputs yield none until all their lengths are known.
   */
  public int size() {
    if (sources.size() > 1 && !isComplete()) {
      return 0;
    } else if (sources.size() > 1 && task.kind() == Task.Kind.ZIP && !isAligned) {
      isAligned = true;
      inputs = ZipAlignment.align(inputs, losses);
      sources = List.copyOf(inputs.values());
    }
    double size =
        task.kind() == Task.Kind.ZIP
            ? commonLength()
            : sources.stream().mapToDouble(ElementSource::size).reduce(1, (a, b) -> a * b);
    if (size > limits.fanOut()) {
      throw new WiringException(limits.tooManyCallsMessage());
    }
    return (int) size;
  }

  /** The elements of one call: one from each input, in the order of the parameters. */
  public List<FanOutElement> elementsOf(int call) {
    FanOutElement[] elements = new FanOutElement[sources.size()];
    int rest = call;
    for (int i = sources.size() - 1; i >= 0; i--) {
      ElementSource source = sources.get(i);
      if (task.kind() == Task.Kind.CROSS) {
        elements[i] = source.get(rest % source.size());
        rest /= source.size();
      } else {
        elements[i] = source.get(call);
      }
    }
    return List.of(elements);
  }

  private int commonLength() {
    int length = sources.get(0).size();
    if (sources.stream().anyMatch(source -> source.size() != length)) {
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
