package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Applies random sequences of edits, submits, retries and kills to a project, with real files,
 * databases and workers. Each run must give the same result as a run with an empty cache, and must
 * not execute a call whose earlier result is still valid.
 *
 * <p>{@code -Dflow.seeds=FROM..TO} chooses the sequences.
 */
@Slow
class RandomSequencesIT {
  private static final int STEPS = 4;
  private static final List<String> SAMPLES = List.of("a", "b", "c");
  private static final List<String> TASKS =
      List.of("find", "mark", "copy", "total", "write", "read");
  private static final List<String> PROBE_POINTS =
      List.of("mark-a", "mark-b", "copy-a", "copy-b", "total", "write", "read");

  // Each call records its inputs when it starts, and the file that it has written when it ends.
  private static final String WORKFLOW =
      """
      @Job List<Path> find(Path source) throws Exception {
        try (var files = Files.list(source)) {
          List<Path> all = files.sorted().toList();
          return ended(began("find", all, contents(all)), "find", null, all);
        }
      }
      @Array Path mark(@Result("find") Path sample, String tag, @RunDir Path dir) throws Exception {
        String text = Files.readString(sample) + tag + "code 0";
        String call = began("mark", sample, text);
        Path out = Files.writeString(dir.resolve(sample.getFileName()), text);
        return ended(call, "mark-" + sample.getFileName(), out, out);
      }
      @Array Path copy(@Result("mark") Path marked, Context ctx) throws Exception {
        String text = Files.readString(marked);
        String call = began("copy", marked, text);
        Path out = Files.writeString(ctx.workDir().resolve("copy"), text);
        return ended(call, "copy-" + marked.getFileName(), out, out);
      }
      @Job String total(@Result("copy") List<Path> copies) throws Exception {
        return ended(began("total", copies, contents(copies)), "total", null, contents(copies));
      }
      @Job void write(@Result("total") String total, @RunDir Path dir) throws Exception {
        String call = began("write", total);
        // Past the tick of the file system's clock, within which the calls before it would share the file.
        Thread.sleep(20);
        ended(call, "write", Files.writeString(dir.resolve("side"), total), null);
      }
      @Job(after = "write") String read(@RunDir Path dir) throws Exception {
        return ended(began("read", state(dir.resolve("side"))), "read", null, Files.readString(dir.resolve("side")));
      }
      static String contents(List<Path> files) throws Exception {
        String all = "";
        for (Path file : files) { all += Files.readString(file) + ";"; }
        return all;
      }
      static String state(Path file) throws Exception {
        return Files.readString(file) + (file.endsWith("side") ? Files.getLastModifiedTime(file) : "");
      }
      static String began(Object... parts) {
        Probe.append("began", Arrays.toString(parts));
        return Arrays.toString(parts);
      }
      static <T> T ended(String call, String point, Path file, T result) throws Exception {
        String left = file == null ? "\\t" : file + "\\t" + state(file);
        Probe.ran(point + "@" + System.getenv("SUBMIT"));
        Probe.append("ended", call + "\\t" + left);
        return result;
      }
      """;

  private static final Map<String, String> EMPTY_CACHE_RESULTS = new HashMap<>();
  private static final Map<String, Integer> COUNTS = new TreeMap<>();

  @RegisterExtension final Project project = new Project();

  private final Map<String, WrittenFile> finishedCalls = new LinkedHashMap<>();
  private final List<SubmittedRun> runs = new ArrayList<>();
  private final List<String> history = new ArrayList<>();
  private Random random;
  private String tag = "x";
  private int codeVersion;

  /**
   * The file that a finished call wrote, and the file's state then. Both are empty without a file.
   */
  private record WrittenFile(String file, String state) {}

  private record SubmittedRun(String id, String tag, Set<String> forced) {}

  static IntStream seeds() {
    String[] range = System.getProperty("flow.seeds", "0..3").split("\\.\\.", -1);
    return IntStream.rangeClosed(Integer.parseInt(range[0]), Integer.parseInt(range[1]));
  }

  @AfterAll
  static void printCounts() {
    System.out.println("Random sequences: " + COUNTS);
  }

  @ParameterizedTest
  @MethodSource("seeds")
  void everyRunEqualsOneWithAnEmptyCacheAndReusesEveryValidResult(int seed) throws Exception {
    random = new Random(new SplittableRandom(seed).nextLong());
    project.workflow(WORKFLOW);
    project.write("in/a", "a0");
    project.write("in/b", "b0");
    project.environment.put("SUBMIT", "");
    submit(Set.of());
    for (int step = 0; step < STEPS; step++) {
      if (random.nextBoolean()) {
        edit();
      }
      switch (random.nextInt(10)) {
        case 0 -> submit(Set.of());
        case 1 -> submit(Set.of(pick(TASKS)));
        case 2, 3 -> retry();
        case 4 -> fail();
        case 5, 6 -> kill();
        case 7 -> deleteAnOutput();
        case 8 -> submitWhileLocked();
        default -> overlap();
      }
    }
    submit(Set.of());
    count("sequences", 1);
  }

  private void edit() {
    String sample = "in/" + pick(SAMPLES);
    switch (random.nextInt(5)) {
      case 0 -> tag = otherTag();
      case 1 -> {
        codeVersion ^= 1;
        project.workflow(WORKFLOW.replace("code 0", "code " + codeVersion));
      }
      case 2 -> FileOperations.delete(project.path(sample.equals("in/a") ? "in/c" : sample));
      default -> project.write(sample, sample.substring(3) + random.nextInt(2));
    }
    recordStep("edit", state(tag));
  }

  private void submit(Set<String> forced) throws IOException {
    recordStep(forced.isEmpty() ? "submit" : "force", forced);
    Set<String> reusableCalls = reusableCalls();
    checkRun(project.flow(submitArguments(tag, forced)), tag, forced, reusableCalls);
  }

  private void retry() throws IOException {
    SubmittedRun run = random.nextBoolean() ? runs.get(runs.size() - 1) : pick(runs);
    recordStep("retry", runs.indexOf(run));
    Set<String> reusableCalls = reusableCalls();
    checkRun(project.flow("retry", run.id(), "--json"), run.tag(), run.forced(), reusableCalls);
  }

  private void fail() throws IOException {
    String point = pick(PROBE_POINTS);
    recordStep("fail", point);
    Set<String> reusableCalls = reusableCalls();
    project.write("break-" + point + "@", "");
    CommandResult outcome = project.flow(submitArguments(tag, Set.of()));
    project.delete("break-" + point + "@");
    recordRun(outcome.json().get("run").asText(), tag, Set.of());
    checkExecuted(reusableCalls, Set.of());
  }

  private void kill() throws IOException {
    Set<String> reusableCalls = reusableCalls();
    HeldRun held = startHeld("kill");
    project.kill(held.command());
    project.delete(held.file());
    recordRun(
        project.flow("status", "last", "--json").json().get("run").asText(), tag, held.forced());
    checkExecuted(reusableCalls, held.forced());
    if (random.nextBoolean()) {
      submit(Set.of());
    }
  }

  private void deleteAnOutput() throws IOException {
    List<String> files =
        finishedCalls.values().stream()
            .map(WrittenFile::file)
            .filter(file -> !file.isEmpty())
            .distinct()
            .toList();
    if (!files.isEmpty()) {
      String file = pick(files);
      recordStep("delete", file);
      FileOperations.delete(Path.of(file));
    }
    submit(Set.of());
  }

  private void submitWhileLocked() throws SQLException, IOException {
    boolean isExclusive = random.nextBoolean();
    recordStep("lock", isExclusive);
    Set<String> reusableCalls = reusableCalls();
    Project.StartedCommand waiting;
    try (ManifestLock lock = new ManifestLock(project, isExclusive)) {
      waiting = project.startFlow(submitArguments(tag, Set.of()));
      ManifestLock.awaitLockMessage(waiting);
    }
    checkRun(waiting.finish(), tag, Set.of(), reusableCalls);
  }

  /**
   * Overlaps two runs. The held run may use the other run's files, but must then print a warning.
   */
  private void overlap() throws IOException {
    HeldRun held = startHeld("overlap");
    CommandResult second = project.flow(submitArguments(otherTag(), Set.of())).expect(0);
    project.delete(held.file());
    CommandResult first = held.command().finish();
    recordRun(second.json().get("run").asText(), otherTag(), Set.of());
    recordRun(first.json().get("run").asText(), tag, held.forced());
    // Flow may execute the calls of overlapping runs again.
    takeLines("began").forEach(finishedCalls::remove);
    takeLines("ended");
    assertThat(resultOf(second)).as("%s", history).isEqualTo(resultWithAnEmptyCache(otherTag()));
    if (!resultOf(first.expect(0)).equals(resultWithAnEmptyCache(tag))) {
      assertThat(first.err()).as("%s", history).contains("warning:");
      count("overlaps that were warned of", 1);
    }
    submit(Set.of());
  }

  private record HeldRun(Project.StartedCommand command, String file, Set<String> forced) {}

  /**
   * Starts a run, and waits until one of its calls is held. The run has one worker, so that all
   * earlier calls are in its result file.
   */
  private HeldRun startHeld(String step) {
    String point = pick(PROBE_POINTS.stream().filter(each -> !each.endsWith("-b")).toList());
    Set<String> forced = Set.of(point.replace("-a", ""));
    recordStep(step, point);
    project.write("hold-" + point + "@held", "");
    project.takeExecuted();
    project.environment.put("SUBMIT", "held");
    Project.StartedCommand command =
        project.startFlow(
            Stream.concat(Stream.of(submitArguments(tag, forced)), Stream.of("--workers", "1"))
                .toArray(String[]::new));
    project.environment.put("SUBMIT", "");
    project.awaitExecuted(point + "@held");
    return new HeldRun(command, "hold-" + point + "@held", forced);
  }

  private void checkRun(
      CommandResult outcome, String runTag, Set<String> forced, Set<String> reusableCalls) {
    assertThat(outcome.status()).as("%s%n%s", history, outcome.err()).isZero();
    recordRun(outcome.json().get("run").asText(), runTag, forced);
    checkExecuted(reusableCalls, forced);
    String expected = resultWithAnEmptyCache(runTag);
    assertThat(resultOf(outcome)).as("%s", history).isEqualTo(expected);
    assertThat(Project.read(project.path("runs/w/side"))).as("%s", history).isEqualTo(expected);
    count("results compared", 1);
    count(
        "calls reused",
        outcome
            .json()
            .get("tasks")
            .valueStream()
            .mapToInt(task -> task.get("cached").asInt())
            .sum());
  }

  private void checkExecuted(Set<String> reusableCalls, Set<String> forced) {
    List<String> executed = takeLines("began");
    assertThat(
            executed.stream()
                .filter(call -> !forced.contains(call.substring(1, call.indexOf(',')))))
        .as("executed again after %s", history)
        .noneMatch(reusableCalls::contains);
    count("calls executed", executed.size());
    for (String line : takeLines("ended")) {
      String[] parts = line.split("\t", -1);
      finishedCalls.put(parts[0], new WrittenFile(parts[1], parts[2]));
    }
  }

  /** Returns the finished calls whose files have not changed since. */
  private Set<String> reusableCalls() throws IOException {
    Set<String> reusableCalls = new HashSet<>();
    for (Map.Entry<String, WrittenFile> call : finishedCalls.entrySet()) {
      Path file = Path.of(call.getValue().file());
      if (call.getValue().file().isEmpty()
          || (Files.exists(file)
              && call.getValue()
                  .state()
                  .equals(
                      Files.readString(file)
                          + (file.endsWith("side") ? Files.getLastModifiedTime(file) : "")))) {
        reusableCalls.add(call.getKey());
      }
    }
    return reusableCalls;
  }

  private String resultWithAnEmptyCache(String runTag) {
    return EMPTY_CACHE_RESULTS.computeIfAbsent(
        state(runTag),
        first -> {
          CommandResult fresh =
              project.flow(
                  "submit",
                  "--json",
                  "--source",
                  "in",
                  "--tag",
                  runTag,
                  "--run-dir",
                  "fresh",
                  "--store-path",
                  "fresh/manifest.db");
          String result = project.flow("result", "./fresh", "read").expect(0).json().asText();
          assertThat(fresh.expect(0).json().findValues("cached"))
              .allMatch(cached -> cached.asInt() == 0);
          FileOperations.deleteTree(project.path("fresh"));
          takeLines("began");
          takeLines("ended");
          return result;
        });
  }

  private String resultOf(CommandResult run) {
    return project.flow("result", run.json().get("run").asText(), "read").expect(0).json().asText();
  }

  private String state(String runTag) {
    return FileOperations.list(project.path("in")).stream().map(Project::read).toList()
        + runTag
        + codeVersion;
  }

  private static String[] submitArguments(String tag, Set<String> forced) {
    return Stream.concat(
            Stream.of("submit", "--json", "--source", "in", "--tag", tag),
            forced.stream().map("--force-tasks="::concat))
        .toArray(String[]::new);
  }

  private void recordRun(String id, String runTag, Set<String> forced) {
    if (runs.stream().noneMatch(run -> run.id().equals(id))) {
      runs.add(new SubmittedRun(id, runTag, forced));
    }
  }

  private List<String> takeLines(String file) {
    List<String> lines = project.lines(file);
    project.write(file, "");
    return lines;
  }

  private String otherTag() {
    return tag.equals("x") ? "y" : "x";
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private void recordStep(String step, Object detail) {
    history.add(step + " " + detail);
    count(step, 1);
  }

  private static void count(String counter, int more) {
    COUNTS.merge(counter, more, Integer::sum);
  }
}
