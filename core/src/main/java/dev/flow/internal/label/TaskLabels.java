package dev.flow.internal.label;

import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * All that a graph says about one task's labels.
 *
 * @param inputs the task's flags and results, by parameter
 * @param call the labels of its calls
 * @param result the labels of its calls' results, as elements
 * @param gaps see {@link InputLabels#gaps}
 * @param mayBeOff whether a {@code when}, of this task or upstream, could switch the task off
 */
public record TaskLabels(
    Task task,
    Map<String, InputLabels> inputs,
    CallLabelLayout call,
    ElementLabelLayout result,
    Optional<String> gaps,
    boolean mayBeOff) {
  public InputLabels of(Input input) {
    return Objects.requireNonNull(inputs.get(input.parameter()));
  }

  /** The inputs that make calls, in order. */
  public List<InputLabels> fanned() {
    return inputs.values().stream().filter(input -> input.input().makesCalls()).toList();
  }
}
