package dev.flow.internal.executor.scheduler;

import static java.util.stream.Collectors.joining;

import java.util.Optional;

/**
 * What a command gave.
 *
 * @param status empty if it could not start, or was killed by Flow
 */
public record Output(Optional<Integer> status, String stdout, String stderr) {
  static Output none(String why) {
    return new Output(Optional.empty(), "", why);
  }

  public boolean succeeded() {
    return status.equals(Optional.of(0));
  }

  /** All that it said, on one line. */
  public String words() {
    return (stderr + "\n" + stdout)
        .lines()
        .map(String::strip)
        .filter(line -> !line.isEmpty())
        .collect(joining("; "));
  }
}
