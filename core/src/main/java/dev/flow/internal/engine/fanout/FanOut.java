package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Combines the elements of the inputs that make a task's calls.
 *
 * <p>For example, with {@code sample = [a, b]} and {@code rate = [0.1, 0.5]}:
 *
 * <pre>
 * call     0          1          2          3
 * zip      (a, 0.1)   (b, 0.5)
 * cross    (a, 0.1)   (a, 0.5)   (b, 0.1)   (b, 0.5)
 * </pre>
 *
 * <p>A job has no such input, and exactly one call.
 */
public final class FanOut {
  private final TaskLabels labels;
  private final Task.Kind kind;
  private final Function<String, ZipAlignment.LostCalls> losses;
  private final ValueLimits limits;
  private final List<InputLabels> fanned;
  private Map<String, ElementSource> inputs;
  // By position among the inputs that make calls. Null for an Optional whose sources are off.
  private final @Nullable ElementSource[] sources;
  private boolean isAligned;

  /**
   * Creates the fan-out of a task.
   *
   * @param inputs the inputs that make calls, by parameter, without those whose sources are off
   * @param losses returns the upstream calls whose items a parameter lacks
   */
  public FanOut(
      TaskLabels labels,
      Map<String, ElementSource> inputs,
      Function<String, ZipAlignment.LostCalls> losses,
      ValueLimits limits) {
    this.labels = labels;
    this.kind = labels.task().kind();
    this.fanned = labels.fanned();
    this.losses = losses;
    this.limits = limits;
    this.inputs = inputs;
    this.sources =
        fanned.stream()
            .map(input -> inputs.get(input.input().parameter()))
            .toArray(ElementSource[]::new);
  }

  public boolean isComplete() {
    return inputs.values().stream().allMatch(ElementSource::isComplete);
  }

  /**
   * The number of calls known so far. A single input yields calls while it grows, but several
   * inputs yield none until all their lengths are known.
   */
  public int size() {
    if (inputs.size() > 1 && !areAllComplete()) {
      return 0;
    } else if (inputs.size() > 1 && kind == Task.Kind.ZIP && !isAligned) {
      align();
      isAligned = true;
    }
    double size =
        kind == Task.Kind.ZIP
            ? commonLength()
            : inputs.values().stream().mapToDouble(ElementSource::size).reduce(1, (a, b) -> a * b);
    if (size > limits.fanOut()) {
      throw new WiringException(limits.tooManyCallsMessage());
    }
    return (int) size;
  }

  /** Asks every input, since an input may request upstream calls when it is asked. */
  private boolean areAllComplete() {
    return inputs.values().stream().filter(source -> !source.isComplete()).toList().isEmpty();
  }

  private void align() {
    inputs = new LinkedHashMap<>(ZipAlignment.align(inputs, losses));
    Map<Set<String>, Map<String, ElementSource>> groupsByKeys = new LinkedHashMap<>();
    for (InputLabels input : fanned) {
      String parameter = input.input().parameter();
      ElementSource source = inputs.get(parameter);
      if (source != null && !input.keys().isEmpty()) {
        groupsByKeys
            .computeIfAbsent(new LinkedHashSet<>(input.keys()), first -> new LinkedHashMap<>())
            .put(parameter, source);
      }
    }
    groupsByKeys.forEach(
        (keys, groups) -> inputs.putAll(GroupPairing.byLabels(groups, List.copyOf(keys))));
    Arrays.setAll(sources, i -> inputs.get(fanned.get(i).input().parameter()));
  }

  /** The elements of one call, in the order of the parameters. */
  public List<FanOutElement> elementsOf(int call) {
    FanOutElement[] elements = new FanOutElement[sources.length];
    for (int i = 0; i < sources.length; i++) {
      ElementSource source = sources[i];
      elements[i] =
          source == null ? new FanOutElement.Ready(Value.NULL) : source.get(positionIn(i, call));
    }
    return Arrays.asList(elements);
  }

  /** Whether a filter has left out one of a call's elements, so that there is no such call. */
  public boolean isAbsent(int call) {
    return elementsOf(call).stream().anyMatch(FanOutElement.Absent.class::isInstance);
  }

  /** An element that has to end before it is known whether a call exists, and with which labels. */
  public Optional<FanOutElement> undecidedElementOf(int call) {
    for (int i = 0; i < sources.length; i++) {
      ElementSource source = sources[i];
      if (source != null
          && (labels.gaps().isPresent() || lacksLabel(source, i, call))
          && source.get(positionIn(i, call)) instanceof FanOutElement.Pending pending) {
        return Optional.of(pending);
      }
    }
    return Optional.empty();
  }

  private boolean lacksLabel(ElementSource source, int input, int call) {
    LabelSchema delivered = fanned.get(input).delivered();
    return fanned.get(input).addsLabels()
        && delivered.hasLate()
        && !source.labelsAt(positionIn(input, call)).select(delivered.names()).areAllKnown();
  }

  /** The labels of a call, as far as they are known. */
  public Labels labelsOf(int call) {
    return labels.call().labelsOf(labelsOfElements(call));
  }

  /** A failure message, if a call's zipped elements differ in a declared label. */
  public Optional<String> disagreementIn(int call) {
    return labels.call().disagreementIn(labelsOfElements(call));
  }

  private List<Labels> labelsOfElements(int call) {
    Labels[] elements = new Labels[sources.length];
    for (int i = 0; i < sources.length; i++) {
      ElementSource source = sources[i];
      elements[i] =
          source == null || fanned.get(i).delivered().isEmpty()
              ? Labels.NONE
              : source.labelsAt(positionIn(i, call));
    }
    return Arrays.asList(elements);
  }

  /** See {@link ElementSource#request}. */
  public void request(int call) {
    for (int i = 0; i < sources.length; i++) {
      ElementSource source = sources[i];
      if (source != null) {
        source.request(positionIn(i, call));
      }
    }
  }

  /** See {@link ElementSource#unlisted}. */
  public MissingElementLabelCheck unlistedCalls(List<String> names, Selector filter) {
    List<MissingElementLabelCheck> all = new ArrayList<>();
    for (int i = 0; i < sources.length; i++) {
      ElementSource source = sources[i];
      if (source != null) {
        Map<String, String> namesInSource = labels.call().namesIn(i);
        List<String> from = names.stream().filter(namesInSource::containsKey).toList();
        List<String> to = from.stream().map(namesInSource::get).toList();
        MissingElementLabelCheck inSource = source.unlisted(to, filter.renamed(namesInSource));
        all.add(wanted -> inSource.statusOf(wanted.renamed(from, to)));
      }
    }
    MissingElementLabelCheck inSources = MissingElementLabelCheck.inAny(all);
    return wanted ->
        inputs.size() > 1 && !isComplete()
            ? MissingElementLabelCheck.Status.PENDING
            : inSources.statusOf(wanted);
  }

  /** In how many calls of a complete cross each element of an input is. */
  public long callsPerElementOf(Input input) {
    return inputs.entrySet().stream()
        .filter(other -> !other.getKey().equals(input.parameter()))
        .mapToLong(other -> other.getValue().size())
        .reduce(1, (a, b) -> a * b);
  }

  private int positionIn(int input, int call) {
    if (kind != Task.Kind.CROSS) {
      return call;
    }
    int rest = call;
    for (int i = sources.length - 1; i > input; i--) {
      rest /= lengthOf(i);
    }
    return rest % lengthOf(input);
  }

  private int lengthOf(int input) {
    ElementSource source = sources[input];
    return source == null ? 1 : source.size();
  }

  private int commonLength() {
    int length = inputs.values().iterator().next().size();
    if (inputs.values().stream().anyMatch(source -> source.size() != length)) {
      throw new WiringException(
          "its fanned parameters differ in length: %s. Make them equal, or take every combination with @Array(cross = true)."
              .formatted(
                  inputs.entrySet().stream()
                      .map(input -> input.getKey() + " has " + input.getValue().size())
                      .collect(Collectors.joining(", "))));
    }
    return length;
  }
}
