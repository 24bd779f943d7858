package dev.flow.samples.benchmark;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Collects the benchmark's measurements by name, and prints their medians and ranges. */
final class Measurements {
  private final Map<String, List<Double>> samples = new LinkedHashMap<>();

  void add(String name, double value) {
    System.err.println("  " + name + ": " + format(value));
    samples.computeIfAbsent(name, first -> new ArrayList<>()).add(value);
  }

  Optional<Double> median(String name) {
    return Optional.ofNullable(samples.get(name)).map(Measurements::median);
  }

  private static double median(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  String table() {
    StringBuilder table = new StringBuilder("| case | median | range |\n| --- | --- | --- |\n");
    samples.forEach(
        (name, values) ->
            table.append(
                "| %s | %s | %s to %s |\n"
                    .formatted(
                        name,
                        format(median(values)),
                        format(Collections.min(values)),
                        format(Collections.max(values)))));
    return table.toString();
  }

  static String format(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }
}
