package dev.flow;

import java.util.Optional;

/**
 * A quantity that a call reports while it runs, such as a training loss; see {@link
 * Context#metric(Metric, double)}.
 *
 * @param group metrics in the same group share a chart
 */
public record Metric(String name, Optional<String> unit, Optional<String> group) {
  /** A metric without a unit, in a chart of its own. */
  public static Metric of(String name) {
    return new Metric(name, Optional.empty(), Optional.empty());
  }

  /** A copy of this metric with a unit, such as {@code s} or {@code reads/s}. */
  public Metric withUnit(String other) {
    return new Metric(name, Optional.of(other), group);
  }

  /** A copy of this metric that is drawn in the chart of that name. */
  public Metric withGroup(String other) {
    return new Metric(name, unit, Optional.of(other));
  }
}
