package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.table.CsvCells;
import dev.flow.internal.value.ValueCells;
import java.io.BufferedOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** Writes the calls of a task as CSV. One pass finds the columns, and a second writes the rows. */
final class CallCsvWriter {
  private static final Pattern NUMBER = Pattern.compile("-?\\d.*|\"-Infinity\"");
  private static final Pattern RESERVED_COLUMN =
      Pattern.compile("(index|state|error|result|metrics|arguments)(\\..*)?");

  private final Calls calls;
  private final Set<String> arguments = new LinkedHashSet<>();
  private final Set<String> results = new LinkedHashSet<>();
  private final Set<String> metrics = new LinkedHashSet<>();

  CallCsvWriter(Calls calls) {
    this.calls = calls;
  }

  /** Writes the CSV, and returns false if the stream failed. */
  boolean writeTo(OutputStream stream) {
    calls.forEach(
        call -> {
          arguments.addAll(call.argumentCells().keySet());
          results.addAll(call.resultCells().keySet());
          call.metrics().forEach(reading -> metrics.add(reading.metric().name()));
        });
    PrintStream out = new PrintStream(new BufferedOutputStream(stream), false, UTF_8);
    out.print(header());
    calls.forEach(call -> out.print(row(call)));
    return !out.checkError();
  }

  private String header() {
    List<String> names = new ArrayList<>(List.of("index", "state"));
    arguments.forEach(
        name -> names.add(RESERVED_COLUMN.matcher(name).matches() ? "arguments." + name : name));
    names.addAll(results);
    metrics.forEach(name -> names.add("metrics." + name));
    names.add("error");
    return names.stream().map(CsvCells::ofText).collect(joining(",", "", "\n"));
  }

  private String row(CallStatus call) {
    List<String> cells =
        new ArrayList<>(List.of(Integer.toString(call.index()), call.state().name()));
    addCells(arguments, call.argumentCells(), cells);
    addCells(results, call.resultCells(), cells);
    Map<String, String> last = new HashMap<>();
    call.metrics()
        .forEach(reading -> last.put(reading.metric().name(), Double.toString(reading.value())));
    metrics.forEach(name -> cells.add(last.getOrDefault(name, "")));
    cells.add(call.error().map(CsvCells::ofText).orElse(""));
    return String.join(",", cells) + "\n";
  }

  private static void addCells(
      Set<String> columns, Map<String, String> values, List<String> cells) {
    for (String column : columns) {
      String json = values.get(column);
      if (json == null) {
        cells.add("");
      } else {
        cells.add(
            NUMBER.matcher(json).matches()
                ? ValueCells.text(json)
                : CsvCells.ofText(ValueCells.text(json)));
      }
    }
  }
}
