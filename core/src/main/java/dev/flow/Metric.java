package dev.flow;

import java.util.Optional;

/**
 * A figure that a call reports as it goes; see {@link Context#metric(Metric, double)}.
 *
 * @param group metrics with the same one share a chart
 */
public record Metric(String name, Optional<String> unit, Optional<String> group) {
  /** A metric without a unit, in a chart of its own. */
  public static Metric of(String name) {
    return new Metric(name, Optional.empty(), Optional.empty());
  }

  /** The same with a unit, such as {@code s} or {@code reads/s}. */
  public Metric withUnit(String other) {
    return new Metric(name, Optional.of(other), group);
  }

  /** The same in the chart of that name. */
  public Metric withGroup(String other) {
    return new Metric(name, unit, Optional.of(other));
  }
}
