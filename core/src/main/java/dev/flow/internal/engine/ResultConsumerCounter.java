package dev.flow.internal.engine;

import dev.flow.internal.engine.files.TaskTemporaryFileTracker;
import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Counts the calls of a task that take one upstream call's result, through one source of an input.
 */
final class ResultConsumerCounter implements TaskTemporaryFileTracker.Uses {
  private final TaskLabels reader;
  private final DownstreamTaskView readerCalls;
  private final InputLabels input;
  private final DownstreamTaskView source;
  private final boolean areLabelsOfWholeResult;
  private final Optional<Attribute.JoinBy> join;
  private boolean hasCountedCalls;
  private Optional<Map<List<Value>, Long>> callsByKey = Optional.empty();

  ResultConsumerCounter(
      TaskLabels reader,
      DownstreamTaskView readerCalls,
      Input.FromTasks wired,
      int position,
      DownstreamTaskView source) {
    this.reader = reader;
    this.readerCalls = readerCalls;
    this.input = reader.of(wired);
    this.source = source;
    this.areLabelsOfWholeResult =
        !wired.sources().get(position).flattened()
            || input.testedLabels().stream().allMatch(input.layouts().get(position)::inherits);
    this.join = reader.task().attribute(Attribute.JoinBy.class, wired);
  }

  /** A call's children may go on reading its files after it has ended. */
  @Override
  public boolean areCountable() {
    Input.FromTasks wired = (Input.FromTasks) input.input();
    return wired.isFanned()
        && wired.delivery() != Input.Delivery.GROUPS
        && reader.task().calling().callees().isEmpty()
        && (join.isEmpty()
            || (areLabelsOfWholeResult
                && join.get().callLabels().stream().allMatch(reader.call().schema()::isEarly)));
  }

  @Override
  public OptionalLong timesTaken(int index) {
    if (areLabelsOfWholeResult
        && !input.filter().isAll()
        && !input.filter().mayMatch(source.labelsOfResult(index))) {
      return OptionalLong.of(0);
    } else if (join.isEmpty()) {
      return reader.task().kind() == Task.Kind.CROSS
          ? readerCalls.callsPerElementOf(input.input())
          : OptionalLong.of(1);
    }
    Optional<List<Value>> key = source.labelsOfResult(index).keyOf(input.keys());
    return key.isEmpty() || !readerCalls.knowsAllCalls() || readerCalls.knownCalls() == 0
        ? OptionalLong.empty()
        : callsByKey().stream().mapToLong(counts -> counts.getOrDefault(key.get(), 0L)).findFirst();
  }

  /** Empty if the labels of some call are not known. */
  private Optional<Map<List<Value>, Long>> callsByKey() {
    if (!hasCountedCalls) {
      hasCountedCalls = true;
      List<Optional<List<Value>>> keys =
          IntStream.range(0, readerCalls.knownCalls())
              .mapToObj(
                  call -> readerCalls.labelsOfCall(call).keyOf(join.orElseThrow().callLabels()))
              .toList();
      callsByKey =
          keys.contains(Optional.empty())
              ? Optional.empty()
              : Optional.of(
                  keys.stream()
                      .collect(
                          Collectors.groupingBy(Optional::orElseThrow, Collectors.counting())));
    }
    return callsByKey;
  }
}
