package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.RunState;
import dev.flow.run.TaskStatus;
import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests when the cache reuses a result, and what a dry run predicts. */
class CacheIT {
  @RegisterExtension final Project project = new Project();
  private final JavaApiRunner flow = new JavaApiRunner(project);

  @Test
  void aResultIsNotCachedIfItsInputChangedWhileItRan() {
    project.workflow(
        """
        @Job String read(Path file) throws Exception { Probe.ran("read"); return Files.readString(file); }
        """);
    project.write("file", "old");
    List<String> warnings = new CopyOnWriteArrayList<>();
    flow.warnings = warnings::add;
    project.write("hold-read", "");
    CompletableFuture<RunState> first =
        CompletableFuture.supplyAsync(flow.flag("file", "file")::submit);
    project.awaitExecuted("read");
    project.write("file", "new");
    project.delete("hold-read");
    assertThat(first.join()).isEqualTo(RunState.SUCCEEDED);

    project.write("file", "old");
    flow.submit();
    assertThat(flow.result("read")).isEqualTo("\"old\"");
    assertThat(flow.task("read").reasons()).containsOnlyKeys("an input changed while it last ran");
    assertThat(warnings)
        .singleElement()
        .asString()
        .contains(project.path("file") + " was written to");
  }

  @Test
  void filesThatLaterTasksAddToAReturnedFolderDoNotInvalidateIt() {
    project.workflow(
        """
        @Job Path make(@RunDir Path dir) throws Exception { Probe.ran("make"); return Files.createDirectories(dir.resolve("out")); }
        @Array Path fill(@Result("make") Path out, @Each String name) throws Exception {
          Probe.ran(name);
          return Files.writeString(out.resolve(name), name);
        }
        """);
    flow.flag("name", "a,b").submit();
    assertThat(project.takeExecuted()).hasSize(3);
    flow.flag("name", "a,b,c").submit();
    assertThat(project.takeExecuted()).containsExactly("c");
  }

  @Test
  void aResultThatReadItsIndexIsNotReusedAtAnotherIndex() {
    project.workflow(
        "@Array String label(@Each String name, Context ctx) { return ctx.index() + name; }");
    flow.flag("name", "a,b").submit();
    flow.flag("name", "b,b").submit();
    assertThat(flow.result("label")).isEqualTo("[\"0b\",\"1b\"]");
    assertThat(flow.task("label").cached()).isEqualTo(1);
  }

  @Test
  void aTaskRerunsWhenEqualJsonStandsForAnotherType() {
    project.workflow(
"""
sealed interface Shape {}
record Circle(int size) implements Shape {}
record Square(int size) implements Shape {}
@Job Circle make() { return new Circle(2); }
@Job boolean isRound(@Result("make") Shape shape) { return shape instanceof Circle; }
""");
    flow.submit();
    project.edit(
        "W.java", "Circle make() { return new Circle", "Square make() { return new Square");
    flow.submit();
    assertThat(flow.result("isRound")).isEqualTo("false");
  }

  @Test
  void editingAClassInASourceFileOfAnotherNameRerunsItsTask() {
    project.workflow("@Job int b() { return Aux.n(); } static int other() { return Helper.N; }");
    project.write(
        "Helper.java", "class Helper { static int N; } class Aux { static int n() { return 1; } }");
    flow.submit();
    project.edit("Helper.java", "return 1", "return 2");
    flow.submit();
    assertThat(flow.result("b")).isEqualTo("2");
  }

  /** Uses real sources and files. {@code CachePropertyTest} covers the wiring. */
  @ParameterizedTest
  @ValueSource(longs = {1, 2})
  @Slow
  void afterRandomEditsToSourceACachedRunEqualsAForcedOne(long seed) {
    Random random = new Random(seed);
    int[] constants = new int[16];
    int[] wiringChoices = random.ints(16, 0, 1000).toArray();
    flow.settings.put("local.workers", "1");
    int cached = 0;
    for (int edit = 0; edit < 6; edit++) {
      constants[random.nextInt(constants.length)]++;
      writeRandomWorkflow(wiringChoices, constants);
      flow.forcedTasks.clear();
      flow.flag("file", "file").submit();
      List<String> results = results();
      cached += flow.tasks().stream().mapToInt(TaskStatus::cached).sum();

      flow.tasks().forEach(task -> flow.forcedTasks.add(task.name()));
      flow.submit();
      assertThat(results).as("after edit %d", edit).isEqualTo(results());
    }
    assertThat(cached).isPositive();
  }

  private void writeRandomWorkflow(int[] wiringChoices, int[] constants) {
    StringBuilder body =
        new StringBuilder(
            "@Job long t0(Path file) throws Exception { return Files.readString(file).hashCode(); }\n");
    body.append(
        "static long h0() { return Other.N + %d; } static final int C0 = %d;\n"
            .formatted(constants[2], constants[3]));
    for (int i = 1; i <= 4; i++) {
      body.append(
          "static final int C%d = C%d + %d;\n"
              .formatted(i, wiringChoices[3 * i] % i, constants[3 * i + 1]));
      body.append(
          "static long h%d() { return h%d() * 7 + C%d + %d; }\n"
              .formatted(
                  i, wiringChoices[3 * i + 1] % i, wiringChoices[3 * i] % 5, constants[3 * i + 2]));
      body.append(
          "@Job long t%d(@Result(\"t%d\") long n) { return n * 31 + h%d() + %d; }\n"
              .formatted(
                  i,
                  wiringChoices[3 * i + 2] % i,
                  wiringChoices[3 * i + 1] % 5,
                  constants[3 * i + 3]));
    }
    project.workflow(body.toString());
    project.write("Other.java", "class Other { static int N = %d; }".formatted(constants[0]));
    project.write("file", "content " + constants[1]);
  }

  private List<String> results() {
    return flow.tasks().stream().map(task -> flow.result(task.name())).toList();
  }

  @Test
  void aDryRunSaysWhatWouldRunAndWhyAndChangesNothing() {
    project.workflow(
        """
        @Array long size(@Each Path text) throws Exception { Probe.ran("size"); return Files.size(text); }
        @Job int total(@Result("size") List<Long> sizes) { return sizes.size(); }
        """);
    project.write("a", "a");
    project.write("b", "b");
    assertThat(project.flow("submit", "--text", "a,b", "--dry-run").expect(0).out())
        .contains("2 calls would run: new");
    assertThat(project.path("runs")).doesNotExist();
    assertThat(project.manifest()).doesNotExist();

    project.flow("submit", "--text", "a,b").expect(0);
    project.write("b", "changed");
    String listing = "find . " + project.manifest() + " -type f -printf '%p %s %T@\\n'";
    String before = project.run("bash", "-c", listing).out();
    String reason = "file " + project.path("b") + " changed";
    assertThat(
            project
                .flow("submit", "--text", "a,b", "--dry-run", "--executor", "slurm")
                .expect(0)
                .out())
        .contains(
            "1 call cached",
            "1 call would run: " + reason,
            "may run: depends on size",
            "sbatch --parsable",
            "--array=0-0",
            "#!/bin/bash");
    assertThat(
            project
                .flow("submit", "--text", "a,b", "--dry-run", "--force", "--json")
                .task("size")
                .get("reasons"))
        .hasToString("{\"forced\":2}");
    assertThat(project.run("bash", "-c", listing).out()).isEqualTo(before);

    project.flow("submit", "--text", "a,b").expect(0);
    assertThat(project.flow("status", "last", "--task", "size").out())
        .contains("1 call  " + reason)
        .doesNotContain("total");
  }

  @Test
  void aFileAboveTheDigestLimitIsComparedByItsModificationTime() {
    project.workflow("@Job long size(Path file) throws Exception { return Files.size(file); }");
    File file = project.write("file", "x".repeat(2 << 20)).toFile();
    flow.flag("file", "file");
    List<Integer> cached = new ArrayList<>();
    for (String limit : List.of("3M", "1M")) {
      flow.settings.put("cache.digest_limit", limit);
      flow.submit();
      assertThat(file.setLastModified(file.lastModified() - 60_000)).isTrue();
      flow.submit();
      cached.add(flow.task("size").cached());
    }
    assertThat(cached).containsExactly(1, 0);
  }
}
