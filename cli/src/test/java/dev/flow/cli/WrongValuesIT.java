package dev.flow.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.FileOperations;
import dev.flow.run.Calls;
import dev.flow.run.Flow;
import dev.flow.run.Reading;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests cases in which a run could succeed with a wrong value. */
class WrongValuesIT {
  private static final String TWO_LISTS =
      """
      @Array(minSuccess = 0.5) List<String> left(@Each int n) { Probe.ran("left" + n); return List.of("a" + n, "b" + n); }
      @Array(minSuccess = 0.5) List<String> right(@Each int n) { Probe.ran("right" + n); return List.of("A" + n, "B" + n); }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void groupsOfOneComponentArePairedByKey() {
    project.workflow(
        """
        record Row(int depth, String name) {}
        @Array Row a(@Each int first) { return new Row(first, "a" + first); }
        @Array Row b(@Each int second) { return new Row(second, "b" + second); }
        @Array String pair(@Result(value = "a", groupBy = "depth") Group<Integer, Row> as,
            @Result(value = "b", groupBy = "depth") Group<Integer, Row> bs) {
          return as.items().get(0).name() + bs.items().get(0).name();
        }
        """);

    project.flow("submit", "--first", "5,20", "--second", "20,5").expect(0);
    assertThat(project.result("pair")).isEqualTo("[\"a5b5\",\"a20b20\"]");

    assertThat(project.flow("submit", "--first", "5,20", "--second", "20,7").expect(1).err())
        .contains("as has a group for depth = 5, and bs has none");
    assertThat(project.flow("submit", "--first", "5", "--second", "5,7").expect(1).err())
        .contains("bs has a group for depth = 7, and as has none");
  }

  @Test
  void flattenedArraysThatLostDifferentCallsStayAligned() {
    project.workflow(
        TWO_LISTS
            + """
            @Array String pair(@Result("left") String l, @Result("right") String r) { return l + r; }
            """);
    project.write("break-left1", "");
    project.write("break-right2", "");

    CommandResult run = project.flow("submit", "--n", "1,2,3", "--json").expect(0);

    assertThat(project.result("pair")).isEqualTo("[\"a3A3\",\"b3B3\"]");
    assertThat(run.task("pair").get("skipped").asInt()).isEqualTo(4);
  }

  @Test
  void chainsFromFlattenedArraysThatLostDifferentCallsAreNotZipped() {
    project.workflow(
        TWO_LISTS
            + """
            @Array String l(@Result("left") String item) { return item; }
            @Array String r(@Result("right") String item) { return item; }
            @Array String own(@Result("left") String item, @Result("l") String same) { return item + same; }
            @Array String pair(@Result("l") String l, @Result("r") String r) { return l + r; }
            """);
    project.write("break-left1", "");
    project.write("break-right2", "");

    assertThat(project.flow("submit", "--n", "1,2,3").expect(1).err())
        .contains("l lacks the items of left[1], and r lacks the items of right[2]");
    assertThat(project.result("own")).isEqualTo("[\"a2a2\",\"b2b2\",\"a3a3\",\"b3b3\"]");
  }

  @Test
  void aFileThatTwoCallsReturnIsNamedAndNothingMadeFromItIsCached() {
    project.workflow(
        """
        @Array(parallel = 1) Path write(@Each String text, @RunDir Path dir) throws Exception {
          return Files.writeString(dir.resolve("out.txt"), text);
        }
        @Job int gather(@Result("write") List<Path> files) { Probe.ran("gather"); return files.size(); }
        @Array Path pass(@Each String text, Path reference) { return reference; }
        @Job int same(@Result("pass") List<Path> files) { Probe.ran("same"); return files.size(); }
        """);
    String[] submit = {"submit", "--text", "a,b", "--reference", "Probe.java"};

    assertThat(project.flow(submit).expect(0).err())
        .contains("write[a] and write[b] both returned " + project.path("runs/w/out.txt"))
        .doesNotContain("pass[");
    assertThat(project.flow("status", "last").out()).contains("write[a] and write[b]");
    assertThat(project.flow("status", "last", "--json").json().get("warnings").toString())
        .contains("out.txt");
    assertThat(project.executedBy(submit)).containsExactly("gather");
  }

  @Test
  void twoCallsThatWriteOneFileAtOnceAreBothExecutedAgain() {
    project.workflow(
        """
        @Array Path write(@Each String text, @RunDir Path dir) throws Exception {
          Probe.ran(text);
          Path file = Files.writeString(dir.resolve("out.txt"), text);
          Probe.ran("wrote-" + text);
          return file;
        }
        """);
    List.of("b", "wrote-a", "wrote-b").forEach(call -> project.write("hold-" + call, ""));
    Project.StartedCommand both = project.startFlow("submit", "--text", "a,b", "--workers", "2");
    project.awaitExecuted("b", "wrote-a");
    project.delete("hold-b");
    project.awaitExecuted("wrote-b");
    List.of("hold-wrote-a", "hold-wrote-b").forEach(project::delete);

    assertThat(both.finish().expect(0).err()).contains("write[a]", "write[b]", "both returned");

    assertThat(project.executedBy("submit", "--text", "a")).contains("a");
    assertThat(project.path("runs/w/out.txt")).hasContent("a");
  }

  @Test
  void aCallKeepsItsLogsAttemptsAndMetricsWhenARetryChangesItsIndex() {
    project.workflow(
        """
        @Job List<String> names(Path list) throws Exception { return Files.readAllLines(list); }
        @Array String each(@Result("names") String name, Context ctx) {
          System.out.println("log of " + name + " " + ctx.attempt());
          ctx.metric("loss", name.charAt(0));
          ctx.metric("loss", 0);
          Probe.ran(name);
          return name;
        }
        """);
    project.write("list", "a\nb\nc\n");
    project.write("break-b", "");
    project.flow("submit", "--list", "list").expect(1);
    project.write("list", "z\nc\na\nb\n");
    assertThat(
            project
                .flow("retry", "last", "--json")
                .expect(1)
                .task("each")
                .at("/errors/0")
                .toString())
        .startsWith("{\"index\":3,\"attempts\":2,");
    project.delete("break-b");
    project.write("list", "b\nz\na\n");

    assertThat(project.executedBy("retry", "last")).containsExactly("b");

    assertThat(logsOf(0)).containsExactly("log of b 3");
    assertThat(project.flow("logs", "last", "each:0", "--attempt", "1").out())
        .contains("log of b 1");
    assertThat(logsOf(1)).containsExactly("log of z 1");
    assertThat(logsOf(2)).containsExactly("log of a 1");
    assertThat(project.flow("logs", "last", "each:0", "--attempt", "2").out())
        .contains("log of b 2");
    assertThat(project.flow("logs", "last", "each").out()).doesNotContain("log of c");
    Calls calls =
        Flow.builder()
            .workingDir(project.dir())
            .environment(project.environment)
            .open()
            .find("last")
            .calls("each");
    List<String> seen = new ArrayList<>();
    calls.forEach(
        call ->
            seen.add(
                call.attempts()
                    + " "
                    + calls.series(call).get("loss").stream().map(Reading::value).toList()));
    assertThat(seen).containsExactly("3 [98.0, 0.0]", "1 [122.0, 0.0]", "1 [97.0, 0.0]");
  }

  @Test
  void aChangedByteInTheManifestCostsOnlyItsCall() throws IOException {
    project.workflow("@Array String each(@Each int n) { Probe.ran(n); return \"value-\" + n; }");
    project.flow("submit", "--n", "1,2").expect(0);
    damage(project.manifest(), "value-2", "value-7");
    project.takeExecuted();

    assertThat(project.flow("submit", "--n", "1,2").expect(0).err()).contains("damaged");

    assertThat(project.takeExecuted()).containsExactly("2");
    assertThat(project.result("each")).isEqualTo("[\"value-1\",\"value-2\"]");
    assertThat(project.executedBy("submit", "--n", "1,2")).isEmpty();
  }

  @Test
  void aChangedByteInARunsDatabaseIsNeverServed() throws IOException {
    project.workflow(
        """
        @Job String make(int n) { Probe.ran("make"); return "value-" + n; }
        @Job String use(@Result("make") String text) { return text + "!"; }
        """);
    project.flow("submit", "--n", "2").expect(0);
    Path runFolder = project.runFolderIn("runs/w");
    damage(runFolder.resolve("run.db"), "value-2", "value-7");

    assertThat(project.flow("result", "last", "make").expect(2).err())
        .contains("make[0]", "damaged", "flow retry");
    assertThat(project.executedBy("retry", "last")).as("its result file still has it").isEmpty();
    assertThat(project.result("use")).isEqualTo("\"value-2!\"");

    damage(runFolder.resolve("run.db"), "value-2", "value-7");
    FileOperations.list(runFolder.resolve("results")).forEach(FileOperations::delete);
    assertThat(project.executedBy("retry", "last")).containsExactly("make");
    assertThat(project.result("use")).isEqualTo("\"value-2!\"");
  }

  @Test
  void aChangedByteInAStoredFlagStopsARetry() throws IOException {
    project.workflow("@Job String make(String text) { return text; }");
    project.flow("submit", "--text", "value-2").expect(0);
    damage(project.runFolderIn("runs/w").resolve("run.db"), "value-2", "value-7");

    assertThat(project.flow("retry", "last").expect(2).err()).contains("damaged", "Submit again");
  }

  private List<String> logsOf(int index) {
    return project
        .flow("logs", "last", "each:" + index)
        .expect(0)
        .out()
        .lines()
        .filter(line -> line.startsWith("log of"))
        .toList();
  }

  private static void damage(Path database, String from, String to) throws IOException {
    String bytes = Files.readString(database, ISO_8859_1);
    assertThat(bytes.contains(from)).as("holds " + from).isTrue();
    Files.writeString(database, bytes.replace(from, to), ISO_8859_1);
  }

  @Test
  void aFolderThatSeveralCallsReturnMayGrowButNotLoseContent() {
    project.workflow(
        """
        @Array Path add(@Each String name, @RunDir Path dir) throws Exception {
          Path out = Files.createDirectories(dir.resolve("out"));
          Files.writeString(out.resolve(name.substring(0, 1)), name);
          return out;
        }
        @Array int count(@Result("add") Path out) { return out.toFile().list().length; }
        """);

    assertThat(
            project
                .flow("submit", "--name", "a1", "--name", "b1", "--set", "local.workers=1")
                .expect(0)
                .err())
        .doesNotContain("both returned");
    assertThat(
            project
                .flow(
                    "submit",
                    "--name",
                    "c1",
                    "--name",
                    "c22",
                    "--run-dir",
                    "other",
                    "--set",
                    "local.workers=1")
                .expect(0)
                .err())
        .contains("add[c1] and add[c22] both returned");
  }
}
