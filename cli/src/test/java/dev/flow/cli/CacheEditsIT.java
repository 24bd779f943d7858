package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.RunState;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Tests which calls execute again when one edit is made after a complete run. The tasks themselves
 * record that they execute.
 */
class CacheEditsIT {
  private static final String WORKFLOW =
      """
      static final int BONUS = 0;
      String suffix = "!";
      record Size(int chars) { int weight() { return chars; } }

      @Job(version = "1") List<Path> find(List<Path> texts) { Probe.ran("find"); return texts; }

      /** Measures one text. */
      @Array(parallel = 4) @Job(mem = "300M")
      Size measure(@Result("find") Path text) throws Exception {
        Probe.ran(text.getFileName());
        return new Size(clean(Files.readString(text)).length());
      }
      static String clean(String text) { return text.strip(); }

      @Job @Cache(ignore = "verbose")
      int total(@Result("measure") List<Size> sizes, int factor, Set<String> tags, boolean verbose) {
        Probe.ran("total");
        return factor * Maths.sum(sizes.stream().map(Size::weight).toList()) + BONUS;
      }

      @Job Path report(@Result("total") int total, @RunDir Path dir) throws Exception {
        Probe.ran("report");
        return Files.writeString(dir.resolve("report.txt"), total + suffix);
      }

      @Job(after = "prepare") void notice() { Probe.ran("notice"); }
      @Job @Cache(verify = "stillGood", code = false)
      int prepare(Path folder, @Param(content = false) Path scratch) { Probe.ran("prepare"); return 41; }
      boolean stillGood(int earlier) { return !Files.exists(Path.of("refuse")); }
      """;
  private static final String ALL_CALLS = "find a b c total report prepare notice";

  @RegisterExtension final Project project = new Project();
  private final JavaApiRunner flow = new JavaApiRunner(project);

  record Edit(
      String name, String executes, String reason, BiConsumer<Project, JavaApiRunner> change) {
    @Override
    public String toString() {
      return name;
    }
  }

  static Stream<Edit> edits() {
    return Stream.of(
        new Edit("nothing", "", "", (p, f) -> {}),
        sourceEdit("a comment", "Measures one text.", "Other words.", "", ""),
        sourceEdit("the layout", "return text.strip();", "\n  return text\n .strip( );", "", ""),
        sourceEdit("a resource", "parallel = 4", "parallel = 1", "", ""),
        sourceEdit(
            "a new task",
            "static String clean",
            "@Job void extra() { Probe.ran(\"extra\"); } static String clean",
            "extra",
            "new"),
        sourceEdit(
            "a task, to the same value",
            "return texts;",
            "return List.copyOf(texts);",
            "find",
            "code changed"),
        sourceEdit(
            "a task, to another value",
            "return factor *",
            "return 2 * factor *",
            "total report",
            "code changed"),
        sourceEdit("a helper method", "text.strip()", "text.trim()", "a b c", "code changed"),
        sourceEdit(
            "a constant", "BONUS = 0", "BONUS = 1", "total report", "argument total changed"),
        sourceEdit("a field initializer", "\"!\"", "\"?\"", "report", "code changed"),
        sourceEdit("a record", "return chars;", "return chars + 0;", "a b c total", "code changed"),
        sourceEdit(
            "a version",
            "version = \"1\"",
            "version = \"2\"",
            "find a b c total report",
            "version changed"),
        sourceEdit("code that opted out", "return 41;", "return 42;", "", ""),
        sourceEdit(
            "the result type of code that opted out",
            "int prepare(",
            "Integer prepare(",
            "prepare notice",
            "code changed"),
        sourceEdit(
            "cache = false",
            "version = \"1\"",
            "version = \"1\", cache = false",
            "find",
            "cache = false"),
        sourceEdit(
            "a short maxAge",
            "ignore = \"verbose\"",
            "ignore = \"verbose\", maxAge = \"1ms\"",
            "total",
            "older than maxAge"),
        sourceEdit(
            "a long maxAge",
            "ignore = \"verbose\"",
            "ignore = \"verbose\", maxAge = \"1d\"",
            "",
            ""),
        sourceEdit(
            "the workflow's name",
            "class W",
            "@Workflow(name = \"other\") class W",
            ALL_CALLS,
            "new"),
        new Edit(
            "the workflow's name, but not one task's namespace",
            "find a b c report prepare notice",
            "new",
            (p, f) -> {
              p.edit("W.java", "class W", "@Workflow(name = \"other\") class W");
              p.edit("W.java", "ignore = \"verbose\"", "ignore = \"verbose\", namespace = \"w\"");
            }),
        new Edit(
            "another source class",
            "total",
            "code changed",
            (p, f) -> p.edit("Maths.java", "n -> n", "m -> m")),
        new Edit(
            "one file, to the same size", "find b", "b changed", (p, f) -> p.write("in/b", "BB")),
        new Edit(
            "one file, to another size",
            "find b total report",
            "b changed",
            (p, f) -> p.write("in/b", "bbbb")),
        new Edit(
            "one file, with its time restored",
            "find b",
            "b changed",
            (p, f) ->
                p.run("bash", "-c", "touch -r in/b stamp; printf BB >in/b; touch -r stamp in/b")
                    .expect(0)),
        new Edit(
            "only a file's time",
            "",
            "",
            (p, f) -> p.run("touch", "-d", "2001-01-01", "in/b").expect(0)),
        new Edit(
            "a new element",
            "find d total report",
            "new",
            (p, f) -> f.flag("texts", "in/a,in/b,in/c," + p.write("in/d", "d"))),
        new Edit(
            "one element fewer",
            "find total report",
            "argument texts changed",
            (p, f) -> f.flag("texts", "in/b,in/c")),
        new Edit(
            "the order of elements",
            "find total",
            "argument sizes changed",
            (p, f) -> f.flag("texts", "in/c,in/a,in/b")),
        new Edit(
            "a flag", "total report", "argument factor changed", (p, f) -> f.flag("factor", "3")),
        new Edit("an ignored flag", "", "", (p, f) -> f.flag("verbose", "true")),
        new Edit("the order of a set", "", "", (p, f) -> f.flag("tags", "y,x")),
        new Edit("a resource setting", "", "", (p, f) -> f.settings.put("tasks.total.mem", "1G")),
        new Edit(
            "the run directory",
            "report",
            "argument dir changed",
            (p, f) -> f.settings.put("defaults.run_dir", "other")),
        new Edit(
            "a deleted output",
            "report",
            "output missing",
            (p, f) -> p.delete("runs/w/report.txt")),
        new Edit(
            "an altered output",
            "report",
            "output changed",
            (p, f) -> p.write("runs/w/report.txt", "forged")),
        new Edit(
            "a deleted output, unverified",
            "",
            "",
            (p, f) -> {
              p.delete("runs/w/report.txt");
              f.verify = false;
            }),
        new Edit(
            "a file deep in a folder",
            "prepare notice",
            "folder changed",
            (p, f) -> p.write("folder/deep/new", "")),
        new Edit(
            "a file in a folder that counts by name", "", "", (p, f) -> p.write("scratch/new", "")),
        new Edit(
            "what the verify method sees",
            "prepare notice",
            "refused by its verify method",
            (p, f) -> p.write("refuse", "")),
        new Edit("forcing one task", "a b c", "forced", (p, f) -> f.forcedTasks.add("measure")));
  }

  private static Edit sourceEdit(
      String name, String from, String to, String executes, String reason) {
    return new Edit(name, executes, reason, (p, f) -> p.edit("W.java", from, to));
  }

  @ParameterizedTest
  @MethodSource("edits")
  void exactlyTheseCallsExecuteAfterAnEditTo(Edit edit) {
    project.workflow(WORKFLOW);
    project.write(
        "Maths.java",
        "class Maths { static int sum(java.util.List<Integer> all) { return all.stream().mapToInt(n -> n).sum(); } }");
    Map.of("in/a", "a", "in/b", "bb", "in/c", "ccc", "folder/deep/old", "", "scratch/old", "")
        .forEach(project::write);
    flow.settings.putAll(Map.of("local.workers", "1", "defaults.mem", "300M"));
    flow.flag("texts", "in/a,in/b,in/c")
        .flag("factor", "2")
        .flag("tags", "x,y")
        .flag("folder", "folder")
        .flag("scratch", "scratch");
    assertThat(flow.submit()).isEqualTo(RunState.SUCCEEDED);
    assertThat(project.takeExecuted()).containsExactlyInAnyOrder(ALL_CALLS.split(" "));

    edit.change().accept(project, flow);

    assertThat(flow.submit()).isEqualTo(RunState.SUCCEEDED);
    assertThat(project.takeExecuted())
        .containsExactlyInAnyOrderElementsOf(
            Pattern.compile("\\S+")
                .matcher(edit.executes())
                .results()
                .map(MatchResult::group)
                .toList());
    List<String> reasons =
        flow.tasks().stream().flatMap(task -> task.reasons().keySet().stream()).toList();
    if (edit.reason().isEmpty()) {
      assertThat(reasons).isEmpty();
    } else {
      assertThat(reasons).anyMatch(reason -> reason.contains(edit.reason()));
    }
  }
}
