package dev.flow.run;

import dev.flow.State;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.store.db.CallScanner;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueCells;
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
 * One call as it stands. Its arguments and its result come as the cells of a table row: JSON by
 * column, with a column such as {@code trial.rate} for each component of a record, and none for
 * null.
 */
public final class CallStatus {
  static final String RESULT = "result";

  private final CallScanner.Seen seen;
  private final List<Input> inputs;
  private final Map<String, Value> shared;

  CallStatus(CallScanner.Seen seen, List<Input> inputs, Map<String, Value> shared) {
    this.seen = seen;
    this.inputs = inputs;
    this.shared = shared;
  }

  /** Its place among the calls of its task, from 0. */
  public int index() {
    return seen.index();
  }

  /** Where it stands. */
  public State state() {
    return seen.state();
  }

  /** How many attempts it has had in this run. */
  public int attempts() {
    return seen.attempts();
  }

  /** Whether it has succeeded without this run having executed it. */
  public boolean isCached() {
    return success().filter(result -> !result.executed()).isPresent();
  }

  /**
   * Those that are known so far. A large one is cut to a text with its beginning, or left out if
   * many calls share it.
   */
  public Map<String, String> argumentCells() {
    Map<String, String> cells = new LinkedHashMap<>();
    Iterator<Value> fanned = seen.fanned().iterator();
    for (Input input : inputs) {
      Value value =
          input.isFanned() && fanned.hasNext() ? fanned.next() : shared.get(input.parameter());
      if (value != null) {
        ValueCells.add(input.parameter(), value, cells);
      }
    }
    return cells;
  }

  /** The column {@code result}, or those below it; none unless it has succeeded. */
  public Map<String, String> resultCells() {
    Map<String, String> cells = new LinkedHashMap<>();
    success().ifPresent(result -> ValueCells.add(RESULT, result.value(), cells));
    return cells;
  }

  /** The message of its failure. */
  public Optional<String> error() {
    return seen.outcome().orElse(null) instanceof AttemptOutcome.Failed failure
        ? Optional.of(failure.message())
        : Optional.empty();
  }

  /** Empty if it has reported none, or has succeeded. */
  public Optional<CallProgress> progress() {
    return seen.telemetry().progress().map(CallProgress::of);
  }

  /** The last reading of each metric. */
  public List<Reading> metrics() {
    return seen.telemetry().metrics().stream().map(Reading::of).toList();
  }

  /** The files that it has offered, by name. */
  public Map<String, Path> assets() {
    return converted(seen.telemetry().assets(), Path::of);
  }

  /** Its links, by name. */
  public Map<String, URI> links() {
    return converted(seen.telemetry().links(), URI::create);
  }

  TelemetrySnapshot telemetry() {
    return seen.telemetry();
  }

  private Optional<AttemptOutcome.Succeeded> success() {
    return seen.outcome().orElse(null) instanceof AttemptOutcome.Succeeded result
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
