package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.store.db.CallScanner;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueToCellsFlattener;
import dev.flow.spi.Input;
import java.net.URI;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/**
 * A snapshot of one call. Its arguments and result are given as the cells of a table row, which map
 * column names to JSON. Each component of a record has its own column, such as {@code trial.rate},
 * and a null has no cell.
 */
public final class CallStatus {
  static final String RESULT = "result";

  private final String task;
  private final CallScanner.CallSnapshot call;
  private final List<Input> inputs;
  private final Map<String, Value> sharedArguments;
  private final RunRelocation relocation;

  CallStatus(
      String task,
      CallScanner.CallSnapshot call,
      List<Input> inputs,
      Map<String, Value> sharedArguments,
      RunRelocation relocation) {
    this.task = task;
    this.call = call;
    this.inputs = inputs;
    this.sharedArguments = sharedArguments;
    this.relocation = relocation;
  }

  /** The call's position among the calls of its task, from 0. */
  public int index() {
    return call.index();
  }

  /** The call's labels and name. */
  public CallLabels labels() {
    return new CallLabels(task, call.index(), call.labels());
  }

  /** The state of the call. */
  public State state() {
    return call.state();
  }

  /** How many attempts the call has had in this run. */
  public int attempts() {
    return call.attempts();
  }

  /** Whether the call succeeded by reusing a result that this run did not execute. */
  public boolean isCached() {
    return success().filter(result -> !result.executed()).isPresent();
  }

  /**
   * The arguments that are known so far, by column. A large argument is truncated to a string with
   * its beginning, or left out if many calls share it.
   */
  public Map<String, String> argumentCells() {
    Map<String, String> cells = new LinkedHashMap<>();
    Iterator<Value> fanned = call.fanned().iterator();
    for (Input input : inputs) {
      Value value =
          input.isFanned() && fanned.hasNext()
              ? fanned.next()
              : sharedArguments.get(input.parameter());
      if (value != null) {
        ValueToCellsFlattener.add(input.parameter(), relocation.forward(value), cells);
      }
    }
    return cells;
  }

  /**
   * The result, in the column {@code result} or in columns such as {@code result.score}. Empty
   * unless the call has succeeded.
   */
  public Map<String, String> resultCells() {
    Map<String, String> cells = new LinkedHashMap<>();
    success()
        .ifPresent(
            result -> ValueToCellsFlattener.add(RESULT, relocation.forward(result.value()), cells));
    return cells;
  }

  /** The failure message, if the call has failed. */
  public Optional<String> error() {
    return call.outcome().orElse(null) instanceof AttemptOutcome.Failed failure
        ? Optional.of(failure.message())
        : Optional.empty();
  }

  /** The call's last reported progress. Empty if it has reported none, or has succeeded. */
  public Optional<CallProgress> progress() {
    return call.telemetry().progress().map(CallProgress::of);
  }

  /** The last reading of each metric. */
  public List<Reading> metrics() {
    return call.telemetry().metrics().stream().map(Reading::of).toList();
  }

  /** The files that the call has registered with {@link dev.flow.Context#asset}, by name. */
  public Map<String, Path> assets() {
    return converted(call.telemetry().assets(), file -> Path.of(relocation.forward(file)));
  }

  /** The links that the call has registered with {@link dev.flow.Context#link}, by name. */
  public Map<String, URI> links() {
    return converted(call.telemetry().links(), URI::create);
  }

  /** The known labels as cells, by name. */
  Map<String, String> labelCells() {
    Map<String, String> cells = new LinkedHashMap<>();
    call.labels()
        .toJson()
        .members()
        .forEach(label -> cells.put(label.name().text(), label.value().toString()));
    return cells;
  }

  TelemetrySnapshot telemetry() {
    return call.telemetry();
  }

  private Optional<AttemptOutcome.Succeeded> success() {
    return call.outcome().orElse(null) instanceof AttemptOutcome.Succeeded result
        ? Optional.of(result)
        : Optional.empty();
  }

  private static <T> Map<String, T> converted(
      Map<String, String> texts, Function<String, T> conversion) {
    Map<String, T> all = new LinkedHashMap<>();
    texts.forEach((name, text) -> all.put(name, conversion.apply(text)));
    return all;
  }
}
