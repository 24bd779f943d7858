package dev.flow.run;

import dev.flow.FlowException;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Reads the calls of one task, whether or not they have ended. Each method reads the run's current
 * state.
 */
public final class Calls {
  private static final int MAX_SHARED_ARGUMENT_BYTES = 1000;
  private static final int PREVIEW_LENGTH = 200;

  private final RunFolder folder;
  private final Task task;
  private final RunRelocation relocation;
  private final Consumer<String> warnings;

  Calls(RunFolder folder, Task task, RunRelocation relocation, Consumer<String> warnings) {
    this.relocation = relocation;
    this.folder = folder;
    this.task = task;
    this.warnings = warnings;
  }

  /** Visits all calls in index order, with only a few in memory at a time. */
  public void forEach(Consumer<CallStatus> visitor) {
    scan(Optional.empty(), visitor);
  }

  /** Returns the call with this index, or empty if the task has no such call. */
  public Optional<CallStatus> find(int index) {
    List<CallStatus> found = new ArrayList<>();
    scan(Optional.of(index), found::add);
    return found.stream().findFirst();
  }

  /**
   * Returns in order the indices of the calls that the text names, as after {@code TASK:} in a
   * command: a selector, the value of any label, or a {@linkplain CallLabels#title title}. A bare
   * number is an index, and is checked only if another call has it as a label. Until the task has
   * ended, the list may be empty and may grow.
   *
   * @throws FlowException if the text does not fit the task's labels, or the task has ended and no
   *     call matches
   */
  public List<Integer> select(String text) {
    try (RunReader reader = RunReader.open(folder)) {
      return new CallFinder(reader, task.name()).find(text, warnings);
    }
  }

  /**
   * Returns for each index a text for {@link #select} that finds only that call, and needs no
   * quotes in a shell. It gives the call's labels where they allow that, and otherwise the index.
   */
  public Map<Integer, String> selectorsOf(Collection<Integer> indices) {
    try (RunReader reader = RunReader.open(folder)) {
      return new CallFinder(reader, task.name()).selectorsOf(indices);
    }
  }

  /**
   * Returns the stored readings of a call's last attempt, in order, by metric name. A cached call
   * has only the last reading of each metric.
   */
  public Map<String, List<Reading>> series(CallStatus call) {
    Map<String, List<Reading>> all = new LinkedHashMap<>();
    try (RunReader reader = RunReader.open(folder)) {

      List<AttemptId> attempts =
          reader.attemptIndexMap().storedIdsOf(new CallId(task.name(), call.index()));
      Map<String, List<TelemetryUpdate.Point>> earlier =
          reader.telemetry().pointsBefore(attempts, call.telemetry().metrics());
      for (Reading last : call.metrics()) {
        Stream<Reading> kept =
            earlier.getOrDefault(last.metric().name(), List.of()).stream()
                .map(point -> new Reading(last.metric(), point.x(), point.value()));
        all.put(last.metric().name(), Stream.concat(kept, Stream.of(last)).toList());
      }
    }
    return all;
  }

  /**
   * Visits the started attempts of one call in order, or those of all calls if {@code index} is
   * empty.
   */
  public void forEachAttempt(Optional<Integer> index, Consumer<AttemptUsage> visitor) {
    try (RunReader reader = RunReader.open(folder)) {
      reader.forEachAttempt(
          task.name(),
          index.orElse(0),
          index.orElse(Integer.MAX_VALUE),
          attempt -> visitor.accept(AttemptUsage.read(reader, attempt)));
    }
  }

  /**
   * Writes CSV with a row for each call: its index, state, arguments, result, last metrics, error
   * and labels.
   */
  public void writeCsv(OutputStream out) {
    LabelSchema labels =
        new GraphLabels(RunReader.read(folder).plan().graph()).of(task.name()).call().schema();
    if (!new CallCsvWriter(this, labels).writeTo(out)) {
      throw new FlowException("cannot write the calls of " + task.name() + ".");
    }
  }

  /**
   * Writes as a JSON list the values of the calls that {@link #select} finds, whatever has become
   * of the task's other calls.
   *
   * @throws FlowException if one of them has not succeeded
   */
  public void writeResults(String selector, OutputStream out) {
    List<Integer> indices = select(selector);
    try (RunReader reader = RunReader.open(folder)) {
      new TaskResultReader(reader, folder, task.name()).writeResults(indices, out);
    }
  }

  private void scan(Optional<Integer> index, Consumer<CallStatus> visitor) {
    try (RunReader reader = RunReader.open(folder)) {
      Map<String, Value> shared = new HashMap<>();
      reader
          .sharedArguments(task.name())
          .forEach(
              (parameter, whole) ->
                  displayValue(whole).ifPresent(value -> shared.put(parameter, value)));
      List<Input> inputs =
          task.inputs().stream().filter(input -> !(input instanceof Input.FromRunDir)).toList();
      reader.entry(folder).tasks().stream()
          .filter(record -> record.name().equals(task.name()))
          .findFirst()
          .ifPresent(
              record ->
                  reader.scanCalls(
                      task,
                      record,
                      index,
                      call ->
                          visitor.accept(
                              new CallStatus(task.name(), call, inputs, shared, relocation))));
    }
  }

  /**
   * Returns how to show an argument that all calls share. A large one is left out if the task has
   * many calls, since every row would repeat it, and is otherwise truncated.
   */
  private Optional<Value> displayValue(Value shared) {
    if (shared.size() <= MAX_SHARED_ARGUMENT_BYTES) {
      return Optional.of(shared);
    }
    return task.hasManyCalls()
        ? Optional.empty()
        : Optional.of(Value.ofText(ValueTransforms.preview(shared, PREVIEW_LENGTH)));
  }
}
