package dev.flow.samples.benchmark;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Runs Flow and the other tools as whole commands with two workers, and checks their totals. */
final class BenchmarkedToolRunner {
  private static final String WORKERS = "2";
  private static final Pattern BUSY = Pattern.compile("\"busy\":([\\d.E-]+)");

  private final Path checkout;
  private final Path scratch;
  private final Path folder;
  private final Map<String, Boolean> installed = new HashMap<>();

  BenchmarkedToolRunner(Path checkout, Path scratch) {
    this.checkout = checkout;
    this.scratch = scratch;
    this.folder = scratch.resolve("case");
  }

  /** Compiles the workflows in advance, so that no timed command includes compilation. */
  void compileWorkflows() throws IOException, InterruptedException {
    fresh();
    for (Path source :
        List.of(
            sample("Squares"),
            sample("Sleeps"),
            sample("Broadcast"),
            sample("ChildCalls"),
            sample("UnlabelledRows"),
            sample("LabelledRows"),
            sample("Groups"),
            sample("Joins"),
            chainSource(3),
            chainSource(200))) {
      run(flow(), "dag", "-w", source.toString());
    }
  }

  /** Starts again with no run, no cache and no output. */
  BenchmarkedToolRunner fresh() throws IOException, InterruptedException {
    TimedCommandResult.run(new ProcessBuilder("rm", "-rf", folder.toString()), scratch);
    Files.createDirectory(folder);
    return this;
  }

  /**
   * Sleeps for a random part of a second. Slurm schedules once a second, so a case that starts
   * right after another would otherwise always wait equally long.
   */
  BenchmarkedToolRunner afterRandomPause() throws InterruptedException {
    Thread.sleep(ThreadLocalRandom.current().nextInt(1000));
    return this;
  }

  TimedCommandResult baseline(int n) throws IOException, InterruptedException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    return run(
            java,
            "-cp",
            System.getProperty("java.class.path"),
            Baseline.class.getName(),
            "" + n,
            ".")
        .expecting(sumOfSquares(n));
  }

  TimedCommandResult squares(int n) throws IOException, InterruptedException {
    return squaresBy("Squares", n);
  }

  /** Runs one of the workflows that sum the squares below {@code n}. */
  TimedCommandResult squaresBy(String workflow, int n) throws IOException, InterruptedException {
    return submit(sample(workflow), "--n", "" + n).expecting("total = " + sumOfSquares(n));
  }

  TimedCommandResult squaresFromCache(int n) throws IOException, InterruptedException {
    return squares(n).expecting("(" + n + " cached)");
  }

  TimedCommandResult squaresOnSlurm(int n) throws IOException, InterruptedException {
    return submit(sample("Squares"), "--n", "" + n, "--executor", "slurm", "--wait")
        .expecting("total = " + sumOfSquares(n));
  }

  TimedCommandResult broadcast(int n, int lines) throws IOException, InterruptedException {
    return submit(sample("Broadcast"), "--n", "" + n, "--lines", "" + lines)
        .expecting("total = " + sumOfSquares(n));
  }

  TimedCommandResult chain(int length) throws IOException, InterruptedException {
    return submit(chainSource(length)).expecting("step" + length + " = " + length);
  }

  double busyShare(int n, int firstSlow, int slow) throws IOException, InterruptedException {
    TimedCommandResult run =
        submit(
                sample("Sleeps"),
                "--n",
                "" + n,
                "--first-slow",
                "" + firstSlow,
                "--slow",
                "" + slow,
                "--expected-workers",
                WORKERS)
            .expecting("\"total\":" + n);
    return Double.parseDouble(
        BUSY.matcher(run.output()).results().findFirst().orElseThrow().group(1));
  }

  TimedCommandResult status() throws IOException, InterruptedException {
    return run(flow(), "status", "last").expecting("SUCCEEDED");
  }

  long countFiles() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.count();
    }
  }

  TimedCommandResult rival(String name, int n) throws IOException, InterruptedException {
    return run(rivalScript(name), "" + n, WORKERS).expecting(sumOfSquares(n));
  }

  /** Whether another tool can run here. Without arguments, the tool's script only checks that. */
  boolean has(String rival) throws IOException, InterruptedException {
    if (!installed.containsKey(rival)) {
      Process check =
          new ProcessBuilder(rivalScript(rival))
              .redirectErrorStream(true)
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start();
      installed.put(rival, check.waitFor() == 0);
      if (check.exitValue() != 0) {
        System.err.println("  " + rival + " cannot be run here, and is left out.");
      }
    }
    return installed.getOrDefault(rival, false);
  }

  private TimedCommandResult submit(Path source, String... flags)
      throws IOException, InterruptedException {
    Stream<String> start =
        Stream.of(
            flow(), "submit", "-w", source.toString(), "--run-dir", "run", "--workers", WORKERS);
    return run(Stream.concat(start, Stream.of(flags)).toArray(String[]::new));
  }

  private TimedCommandResult run(String... command) throws IOException, InterruptedException {
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().keySet().removeIf(name -> name.startsWith("FLOW_"));
    builder.environment().put("FLOW_STORE_PATH", folder.resolve("manifest.db").toString());
    builder.environment().put("XDG_CONFIG_HOME", scratch.resolve("config").toString());
    builder.environment().put("XDG_CACHE_HOME", scratch.resolve("cache").toString());
    return TimedCommandResult.run(builder, scratch);
  }

  private Path chainSource(int length) throws IOException {
    String steps =
        IntStream.rangeClosed(2, length)
            .mapToObj(
                i ->
                    "  @Job int step%d(@Result(\"step%d\") int n) { return n + 1; }\n"
                        .formatted(i, i - 1))
            .collect(joining());
    Path source = Files.createDirectories(scratch.resolve("chain-" + length)).resolve("Chain.java");
    return Files.writeString(
        source,
        "import dev.flow.*;\nclass Chain {\n  @Job int step1() { return 1; }\n" + steps + "}\n");
  }

  private Path sample(String name) {
    return checkout.resolve("samples/src/main/java/dev/flow/samples/benchmark/" + name + ".java");
  }

  private String rivalScript(String name) {
    return checkout.resolve("samples/rivals/" + name).toString();
  }

  private String flow() {
    return checkout.resolve("flow").toString();
  }

  private static String sumOfSquares(long n) {
    return Long.toString((n - 1) * n * (2 * n - 1) / 6);
  }
}
