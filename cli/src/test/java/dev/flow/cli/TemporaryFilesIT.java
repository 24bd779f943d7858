package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Tests that temporary files are freed, keep the cache, and are made again when a call needs them.
 */
@Slow
class TemporaryFilesIT {
  @RegisterExtension final Project project = new Project();

  @Test
  void aFinishedRunLeavesNoneAndAToppedUpLaneRemakesOnlyThoseOfItsSample() {
    Cohort cohort = new Cohort(project, "A1", "B1", "B2");
    assertThat(cohort.executedBySubmit()).hasSize(8);
    assertThat(cohort.temporaryFiles()).isEmpty();
    assertThat(cohort.executedBySubmit()).isEmpty();

    cohort.setLanes("A1", "A2", "B1", "B2");
    assertThat(cohort.submit("--dry-run").expect(0).out())
        .containsPattern(
            "align +3 calls cached\\s+1 of them may run: later calls may need their freed files");
    assertThat(cohort.executedBySubmit())
        .containsExactlyInAnyOrder("trimA2", "alignA2", "trimA1", "alignA1", "mergeA");

    assertThat(project.lines(Cohort.RESULTS + "A/A.txt")).containsExactly("A1", "A2", "-");
    JsonNode align = project.flow("status", "last", "--json").task("align");
    assertThat(List.of(align.get("succeeded").asInt(), align.get("cached").asInt()))
        .containsExactly(4, 2);
    assertThat(
            project
                .flow("events", "last")
                .out()
                .lines()
                .filter(line -> line.contains("task.succeeded") && line.contains("align")))
        .hasSize(1);
    assertThat(cohort.temporaryFiles()).isEmpty();
    assertThat(cohort.executedBySubmit()).isEmpty();
  }

  @Test
  void whatWasMadeFromAnEarlierCopyStaysCached() {
    Cohort cohort = new Cohort(project, "A1");
    cohort.submit().expect(0);

    assertThat(cohort.submit("--suffix", "x", "--dry-run").out())
        .containsPattern("trim +1 call would run: its freed files are needed");
    assertThat(cohort.executedBySubmit("--suffix", "x", "--set", "publish.dir=other"))
        .containsExactly("trimA1", "alignA1", "mergeA");

    assertThat(cohort.executedBySubmit()).isEmpty();
  }

  @Test
  void aFailedCallKeepsItsInputsAgainstAnyRunUntilItIsRetried() {
    Cohort cohort = new Cohort(project, "A1", "B1");
    project.write("break-mergeA", "");
    String failed = cohort.submit("--json").expect(1).json().get("run").asText();
    assertThat(cohort.temporaryFiles()).containsExactly("align A1");

    project.delete("break-mergeA");
    assertThat(cohort.submit("--run-dir", "other", "--suffix", "x").expect(0).err())
        .contains("the run " + failed + " may need them");
    assertThat(cohort.temporaryFiles()).containsExactly("align A1");

    assertThat(project.executedBy("retry", failed)).containsExactly("mergeA");
    assertThat(cohort.temporaryFiles()).isEmpty();
  }

  @Test
  void aFileThatAnotherRunIsUsingIsFreedByTheLastOfThem() {
    Cohort cohort = new Cohort(project, "A1");
    cohort.submit("--only", "align").expect(0);
    assertThat(cohort.temporaryFiles()).containsExactly("align A1");
    project.edit(
        "W.java", "Probe.ran(\"merge\" + sample)", "Probe.ran(\"merge\" + sample + suffix)");
    project.write("hold-mergeAslow", "");
    Project.StartedCommand slow =
        project.startFlow(Cohort.command("--run-dir", "slow", "--suffix", "slow"));
    project.awaitExecuted("mergeAslow");

    cohort.submit().expect(0);
    assertThat(cohort.temporaryFiles()).containsExactly("align A1");
    project.delete("hold-mergeAslow");
    slow.finish().expect(0);

    assertThat(project.lines("slow/results/A/A.txt")).containsExactly("A1", "slow");
    assertThat(cohort.temporaryFiles()).isEmpty();
  }

  @Test
  void filesAreKeptOnRequestAndOnlyRemakesWhatItSelects() {
    Cohort cohort = new Cohort(project, "A1", "B1");
    cohort.submit("--set", "files.keep_temporary=true").expect(0);
    assertThat(cohort.temporaryFiles()).hasSize(6);
    assertThat(cohort.executedBySubmit()).isEmpty();
    assertThat(cohort.temporaryFiles()).isEmpty();

    assertThat(cohort.executedBySubmit("--only", "align:B")).containsExactly("trimB1", "alignB1");
    assertThat(cohort.temporaryFiles()).containsExactly("align B1");
  }

  @Test
  void aCallWhoseInputCannotBeMadeAgainFailsWithTheCause() {
    Cohort cohort = new Cohort(project, "A1");
    cohort.submit().expect(0);
    project.write("break-alignA1", "");

    assertThat(cohort.submit("--suffix", "x").expect(1).err())
        .contains("merge[A] ", "needs the freed files of align[A/1]", "alignA1 is broken");

    project.delete("break-alignA1");
    assertThat(project.executedBy("retry", "last")).containsExactly("alignA1", "mergeA");
  }

  @Test
  void aRetryFinishesFreeingThatACrashCutShort() throws IOException {
    Cohort cohort = new Cohort(project, "A1");
    cohort.submit().expect(0);
    // The state between listing a file as freed and deleting it.
    Files.writeString(Path.of(CommandResult.parse(project.result("align")).get(0).asText()), "A1");

    assertThat(project.executedBy("retry", "last")).isEmpty();
    assertThat(cohort.temporaryFiles()).isEmpty();
  }

  @Test
  void nothingOutsideTheCallsOwnFolderIsDeletedAndNoKeptFileLosesItsTarget() {
    project.write("data/input", "mine");
    project.workflow(
        """
        record Out(@dev.flow.data.Temporary Path folder, @dev.flow.data.Temporary Path given, @dev.flow.data.Temporary Path same, Path kept) {}
        @Job(inWorkDir = true) Out make(Path data, Context ctx) {
          ctx.shell("mkdir -p out/ro; ln -s {} out/link; echo k > out/kept; echo x > out/ro/gone; chmod a-w out/ro", data);
          return new Out(ctx.output("out"), data.resolve("input"), ctx.output("out/kept"), ctx.output("out/kept"));
        }
        @Job @dev.flow.data.Temporary Path source(Context ctx) { ctx.shell("echo s > {}", ctx.output("s")); return ctx.output("s"); }
        @Job Path link(@Result("source") Path source, Context ctx) { ctx.shell("ln -s {} {}", source, ctx.output("l")); return ctx.output("l"); }
        """);

    assertThat(project.flow("submit", "--data", "data").expect(0).err())
        .contains("the temporary inputs of link are kept");

    Path folder = Path.of(CommandResult.parse(project.result("make")).get("folder").asText());
    assertThat(folder.toFile().list()).containsExactly("kept");
    assertThat(project.path("data/input")).hasContent("mine");
    assertThat(Path.of(CommandResult.parse(project.result("link")).asText())).hasContent("s");
    assertThat(
            project
                .flow("submit", "--data", "data", "--json")
                .expect(0)
                .task("make")
                .get("cached")
                .asInt())
        .isOne();
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 200})
  void thePartsOfOneCallAreFreedWhileOthersAreStillRead(int count) {
    project.workflow(
        """
        @Job @dev.flow.data.Temporary List<Path> split(int count, Context ctx) throws Exception {
          List<Path> parts = new ArrayList<>();
          for (int i = 0; i < count; i++) { parts.add(Files.writeString(ctx.output("part." + i), "" + i)); }
          return parts;
        }
        @Array String read(@Result("split") Path part, Context ctx) throws Exception {
          // The second call outlasts the freeing of the first part.
          while (part.endsWith("part.1") && Files.exists(part.resolveSibling("part.0"))) { Thread.sleep(10); }
          return Files.readString(part);
        }
        """);

    assertThat(
            project
                .flow("submit", "--count", "" + count, "--set", "local.workers=2")
                .expect(0)
                .err())
        .doesNotContain("kept");

    Path part = Path.of(CommandResult.parse(project.result("split")).get(0).asText());
    assertThat(part.getParent().toFile().list()).containsExactly(".flow-freed");
  }

  @Test
  void aFileThatACallWasGivenIsNotItsOwnToFree() {
    project.workflow(
        """
        @Job @dev.flow.data.Temporary Path step(Optional<Path> given, Context ctx) throws Exception {
          return given.isPresent() ? given.get() : Files.writeString(ctx.output("a"), "a");
        }
        """);
    project.submit("files.keep_temporary=true").expect(0);
    String file = CommandResult.parse(project.result("step")).asText();

    project.flow("submit", "--given", file).expect(0);

    assertThat(Path.of(file)).hasContent("a");
  }

  @Test
  void aReleasedResultThatLinksToItsInputKeepsIt() {
    project.workflow(
        """
        @Job Path source(Context ctx) throws Exception { return Files.writeString(ctx.workDir().resolve("s"), "s"); }
        @Job Path link(@Result("source") Path source, Context ctx) throws Exception { Probe.ran("link"); return Files.createSymbolicLink(ctx.workDir().resolve("l"), source); }
        """);
    new ReleasedFlow(project).flow("submit").expect(0);
    project.takeExecuted();
    project.edit("W.java", "@Job Path source", "@Job @dev.flow.data.Temporary Path source");

    assertThat(project.executedBy("submit")).isEmpty();
    assertThat(project.executedBy("submit")).isEmpty();

    assertThat(Path.of(CommandResult.parse(project.result("link")).asText())).hasContent("s");
  }

  @Test
  void twoHundredSamplesNeverHaveMoreOnDiskThanTwenty() {
    project.workflow(
        """
        static Path step(Context ctx, Object content) throws Exception {
          Path file = Files.writeString(ctx.output("data.tmp"), content.toString());
          int count = 0;
          for (java.io.File task : ctx.workDir().getParent().getParent().toFile().listFiles()) {
            for (java.io.File call : task.listFiles()) { count += new java.io.File(call, "data.tmp").exists() ? 1 : 0; }
          }
          Probe.append("counts", count);
          return file;
        }
        @Job List<Integer> samples() { return java.util.stream.IntStream.range(0, 200).boxed().toList(); }
        @Array @dev.flow.data.Temporary Path a(@Result("samples") int n, Context ctx) throws Exception { return step(ctx, n); }
        @Array @dev.flow.data.Temporary Path b(@Result("a") Path in, Context ctx) throws Exception { return step(ctx, Files.readString(in)); }
        @Array @dev.flow.data.Temporary Path c(@Result("b") Path in, Context ctx) throws Exception { return step(ctx, Files.readString(in)); }
        @Array int d(@Result("c") Path in) throws Exception { return Integer.parseInt(Files.readString(in)); }
        """);

    project.submit("local.workers=2").expect(0);

    assertThat(project.lines("counts").stream().map(Integer::valueOf))
        .hasSize(600)
        .allMatch(files -> files < 20 * 3);
  }

  @Test
  void aCallThatRunsAgainLeavesAnIndexedFileInUseAndFreesEveryTemporaryCopy() {
    project.workflow(
        """
        record Out(Path bam, @dev.flow.data.Temporary Path a, @dev.flow.data.Temporary Path b) {}
        @Job(inWorkDir = true) Out make(Context ctx) { Probe.ran("make"); ctx.shell("echo x | tee x.bam a.tmp > b.tmp"); return new Out(ctx.output("x.bam"), ctx.output("a.tmp"), ctx.output("b.tmp")); }
        @Job Path bam(@Result("make") Out made) { return made.bam(); }
        @Job Path a(@Result("make") Out made) { return made.a(); }
        @Job Path b(@Result("make") Out made) { return made.b(); }
        @Job int index(@Result("bam") Path bam, Context ctx) { Probe.ran("index"); ctx.shell("echo i > {}.bai", bam); return 1; }
        @Job int useA(@Result("a") Path a, @Result("index") int indexed) throws Exception { return Files.readString(a).length() + 1; }
        @Job String call(@Result("bam") Path bam, @Result("b") Path b, @Result("useA") int n) throws Exception { Probe.ran("call"); return Files.readString(Path.of(bam + ".bai")) + Files.readString(b); }
        """);
    project.write("break-call", "");
    String failed = project.flow("submit", "--json").expect(1).json().get("run").asText();
    project.delete("break-call");
    assertThat(temporaryFiles()).as("kept for the retry of " + failed).containsExactly("b.tmp");

    project.edit("W.java", "length() + 1", "length() + 2");
    assertThat(project.executedBy("retry", failed)).containsExactly("make", "call");

    assertThat(project.result("call")).contains("i\\nx");
    assertThat(temporaryFiles()).isEmpty();
  }

  @Test
  void anInputThatACallWroteBesideIsKeptAfterATakeover() {
    project.workflow(
        """
        record Bam(int n, String header, Path file) {}
        @Array @dev.flow.data.Temporary Bam align(@Each int n, Context ctx) throws Exception { return new Bam(n, "h".repeat(20_000), Files.writeString(ctx.output(n + ".tmp"), "x")); }
        @Array boolean index(@Result("align") Bam bam, Context ctx) {
          if (bam.n() == 0) { ctx.shell("echo i > {}.bai", bam.file()); return true; }
          return ctx.ask(Question.approval("Go on?")).get();
        }
        """);
    project.flow("submit", "--n", "0", "--n", "1", "--detach").expect(0);
    project.awaitTask("index", task -> task.succeeded() == 1 && task.suspended() == 1);

    project.killDispatcher();
    project.flow("answer", "last", "--value", "yes").expect(0);
    project.flow("status", "last", "--wait").expect(0);

    assertThat(temporaryFiles()).contains("0.tmp");
  }

  private List<String> temporaryFiles() {
    return project.run("find", ".", "-name", "*.tmp", "-printf", "%f\\n").out().lines().toList();
  }
}
