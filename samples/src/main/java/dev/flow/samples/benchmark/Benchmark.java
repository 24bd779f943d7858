package dev.flow.samples.benchmark;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Times Flow and other tools, and prints the medians and how they compare with Flow's targets. The
 * {@code benchmark} script starts this class.
 */
public final class Benchmark {
  private static final String USAGE =
      "usage: samples/benchmark [--repeats N] [local] [slurm] [scale] [labels]";
  private static final int USUAL_REPEATS = 5;

  private Benchmark() {}

  /** Takes the checkout and an empty folder to work in, and then the user's arguments. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Deque<String> arguments = new ArrayDeque<>(List.of(args));
    BenchmarkedToolRunner tools =
        new BenchmarkedToolRunner(Path.of(arguments.remove()), Path.of(arguments.remove()));
    int repeats = USUAL_REPEATS;
    Set<String> parts = new HashSet<>();
    while (!arguments.isEmpty()) {
      String argument = arguments.remove();
      if (argument.equals("--repeats")
          && String.valueOf(arguments.peek()).matches("[1-9]\\d{0,2}")) {
        repeats = Integer.parseInt(arguments.remove());
      } else if (Set.of("local", "slurm", "scale", "labels").contains(argument)) {
        parts.add(argument);
      } else {
        System.err.println(USAGE);
        System.exit(2);
      }
    }
    if (parts.isEmpty()) {
      parts.addAll(Set.of("local", "slurm"));
    }
    if (parts.contains("local")) {
      parts.addAll(Set.of("scale", "labels"));
    }
    Measurements figures = new Measurements();
    tools.compileWorkflows();
    // Every case runs once in each round, so a drift in the machine's speed affects all alike.
    for (int round = 1; round <= repeats; round++) {
      System.err.printf("Round %d of %d%n", round, repeats);
      if (parts.contains("scale")) {
        BenchmarkCases.scale(tools, figures);
      }
      if (parts.contains("labels")) {
        BenchmarkCases.labels(tools, figures);
      }
      if (parts.contains("local")) {
        BenchmarkCases.otherLocal(tools, figures);
      }
      if (parts.contains("slurm")) {
        BenchmarkCases.slurm(tools, figures);
      }
    }
    System.out.print(figures.table() + "\n" + Target.table(BenchmarkCases.TARGETS, figures));
  }
}
