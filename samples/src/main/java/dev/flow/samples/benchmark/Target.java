package dev.flow.samples.benchmark;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;

/** A performance target: a bound on a median, or on the ratio of two medians. */
record Target(
    String name, String figure, Optional<String> divisor, double bound, boolean isCeiling) {
  static Target ratio(String name, String figure, String divisor, double most) {
    return new Target(name, figure, Optional.of(divisor), most, true);
  }

  static Target atMost(String name, String figure, double most) {
    return new Target(name, figure, Optional.empty(), most, true);
  }

  static Target atLeast(String name, String figure, double least) {
    return new Target(name, figure, Optional.empty(), least, false);
  }

  static String table(List<Target> targets, Measurements figures) {
    return targets.stream()
        .map(target -> target.row(figures))
        .collect(joining("", "| target | bound | measured | |\n| --- | --- | --- | --- |\n", ""));
  }

  private String row(Measurements figures) {
    Optional<Double> measured =
        figures
            .median(figure)
            .flatMap(
                top ->
                    divisor
                        .map(figures::median)
                        .orElse(Optional.of(1.0))
                        .map(bottom -> top / bottom));
    return "| %s | %s %s | %s | %s |\n"
        .formatted(
            name,
            isCeiling ? "at most" : "at least",
            Measurements.format(bound),
            measured.map(Measurements::format).orElse(""),
            measured
                .map(value -> (isCeiling ? value <= bound : value >= bound) ? "met" : "MISSED")
                .orElse("not run"));
  }
}
