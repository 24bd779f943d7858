package dev.flow.run;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.table.CsvCells;
import dev.flow.internal.value.ValueToCellsFlattener;
import java.io.BufferedOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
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
  private final LabelSchema schema;
  private final Set<String> arguments = new LinkedHashSet<>();
  private final Set<String> results = new LinkedHashSet<>();
  private final Set<String> metrics = new LinkedHashSet<>();
  private final Set<String> labelsUnlikeArguments = new HashSet<>();

  CallCsvWriter(Calls calls, LabelSchema schema) {
    this.calls = calls;
    this.schema = schema;
  }

  /** Writes the CSV, and returns false if the stream failed. */
  boolean writeTo(OutputStream stream) {
    calls.forEach(
        call -> {
          Map<String, String> argumentCells = call.argumentCells();
          arguments.addAll(argumentCells.keySet());
          call.labelCells()
              .forEach(
                  (name, label) -> {
                    if (!repeats(label, argumentCells.getOrDefault(name, label))) {
                      labelsUnlikeArguments.add(name);
                    }
                  });
          results.addAll(call.resultCells().keySet());
          call.metrics().forEach(reading -> metrics.add(reading.metric().name()));
        });
    PrintStream out = new PrintStream(new BufferedOutputStream(stream), false, UTF_8);
    List<String> labels = labelColumns();
    out.print(header(labels));
    calls.forEach(call -> out.print(row(call, labels)));
    return !out.checkError();
  }

  /** Whether a label is the same as an argument, or is the name of that file. */
  private static boolean repeats(String label, String argument) {
    return label.equals(argument)
        || ValueToCellsFlattener.text(argument).endsWith("/" + ValueToCellsFlattener.text(label));
  }

  /** All labels but the automatic ones that only repeat the argument of their name. */
  private List<String> labelColumns() {
    return schema.specs().stream()
        .filter(
            label ->
                label.isDeclared()
                    || !arguments.contains(label.name())
                    || labelsUnlikeArguments.contains(label.name()))
        .map(LabelSchema.Spec::name)
        .toList();
  }

  private String header(List<String> labels) {
    List<String> labelHeadings = labels.stream().map("labels."::concat).toList();
    List<String> names = new ArrayList<>(List.of("index", "state"));
    arguments.forEach(
        name ->
            names.add(
                RESERVED_COLUMN.matcher(name).matches() || labelHeadings.contains(name)
                    ? "arguments." + name
                    : name));
    names.addAll(results);
    metrics.forEach(name -> names.add("metrics." + name));
    names.add("error");
    names.addAll(labelHeadings);
    return names.stream().map(CsvCells::ofText).collect(joining(",", "", "\n"));
  }

  private String row(CallStatus call, List<String> labels) {
    List<String> cells =
        new ArrayList<>(List.of(Integer.toString(call.index()), call.state().name()));
    addCells(arguments, call.argumentCells(), cells);
    addCells(results, call.resultCells(), cells);
    Map<String, String> last = new HashMap<>();
    call.metrics()
        .forEach(reading -> last.put(reading.metric().name(), Double.toString(reading.value())));
    metrics.forEach(name -> cells.add(last.getOrDefault(name, "")));
    cells.add(call.error().map(CsvCells::ofText).orElse(""));
    addCells(labels, call.labelCells(), cells);
    return String.join(",", cells) + "\n";
  }

  private static void addCells(
      Collection<String> columns, Map<String, String> values, List<String> cells) {
    for (String column : columns) {
      String json = values.get(column);
      if (json == null) {
        cells.add("");
      } else {
        cells.add(
            NUMBER.matcher(json).matches()
                ? ValueToCellsFlattener.text(json)
                : CsvCells.ofText(ValueToCellsFlattener.text(json)));
      }
    }
  }
}
