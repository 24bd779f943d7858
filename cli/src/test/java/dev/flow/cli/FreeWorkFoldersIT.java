package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests {@code flow gc --work} and {@code flow du}. */
@Slow
class FreeWorkFoldersIT {
  private static final String CHAIN =
      """
      @Array Path align(@Each String sample, Context ctx) throws Exception {
        Probe.ran("align" + sample);
        Files.writeString(ctx.workDir().resolve("junk"), "j".repeat(100));
        return Files.writeString(ctx.workDir().resolve(sample + ".bam"), "b".repeat(1000));
      }
      @Array Path call(@Result("align") Path bam, @Param(defaultValue = "x") String mode, Context ctx) throws Exception {
        Probe.ran("call" + bam.getFileName().toString().charAt(0));
        Files.writeString(ctx.workDir().resolve("vcf.tbi"), "i");
        return Files.writeString(ctx.workDir().resolve("vcf"), Files.size(bam) + mode);
      }
      """;
  private static final String[] SUBMIT = {"submit", "--sample", "A,B"};

  @RegisterExtension final Project project = new Project();

  @Test
  void intermediatesGoWhileFinalResultsAndTheCacheStay() {
    project.workflow(CHAIN);
    project.flow(SUBMIT).expect(0);
    project.flow(SUBMIT).expect(0);

    assertThat(project.flow("du", "last").expect(0).out().replaceAll(" +", " ").lines())
        .containsExactly(
            "TASK FOLDERS SIZE FREEABLE",
            "align 2 2.1 KiB 2.1 KiB",
            "call 2 12 B 0 B",
            "total 4 2.2 KiB 2.1 KiB");
    assertThat(gc("--dry-run")).contains("Would free 2.1 KiB");
    assertThat(gc("--older-than", "1h")).contains("it is not old enough", "Freed 0 B");
    assertThat(project.flow("du", "--json").task("align").get("bytes").asInt()).isEqualTo(2200);

    assertThat(gc("last")).contains("Freed 2.1 KiB");

    assertThat(workFiles()).containsExactly("vcf", "vcf", "vcf.tbi", "vcf.tbi");
    assertThat(project.executedBy(SUBMIT)).isEmpty();
    assertThat(project.executedBy("submit", "--sample", "A", "--mode", "y"))
        .containsExactly("alignA", "callA");
    assertThat(project.executedBy(SUBMIT)).isEmpty();
  }

  @Test
  void aFailedRunKeepsWhatItUsesUnlessThatIsGivenUp() {
    project.workflow(CHAIN);
    String succeeded = idOf(project.flow("submit", "--sample", "A,B", "--json"));
    project.write("break-callA", "");
    String failed =
        idOf(
            project.flow("submit", "--sample", "A", "--mode", "y", "--run-dir", "other", "--json"));

    assertThat(gc(succeeded))
        .contains("Keeping the files of " + failed + ": a retry would need them");
    assertThat(workFiles()).contains("A.bam").doesNotContain("B.bam");

    gc("--include-failed");

    assertThat(workFiles()).doesNotContain("A.bam");
    project.delete("break-callA");
    assertThat(project.executedBy("retry", failed)).containsExactly("alignA", "callA");
  }

  @Test
  void aRunThatIsGoingKeepsWhatItUsesWhateverTheFlags() {
    project.workflow(CHAIN);
    project.flow(SUBMIT).expect(0);
    project.takeExecuted();
    project.write("hold-callA", "");
    Project.StartedCommand going =
        project.startFlow("submit", "--sample", "A", "--mode", "y", "--run-dir", "../other");
    project.awaitExecuted("callA");

    assertThat(gc("--include-failed")).contains("it has not ended", "Freed 0 B");

    project.delete("hold-callA");
    going.finish().expect(0);
  }

  @Test
  void whatOnlyAskedForStaysAndSoDoesEveryFileOfAnotherProject() {
    project.workflow(CHAIN);
    project.flow("submit", "--sample", "A", "--only", "align,call").expect(0);
    project.flow("submit", "--sample", "B").expect(0);
    Path original = project.relocate("cp -a");

    gc();

    assertThat(workFiles()).contains("A.bam").doesNotContain("B.bam");
    assertThat(project.run("find", original.toString(), "-name", "B.bam").out()).isNotEmpty();
  }

  @Test
  void filesThatCouldNotBeMadeAgainOnDemandStayAndNoLinkIsFollowed() {
    project.write("data/mine", "mine");
    project.workflow(
        """
        static Path write(Context ctx, String name) throws Exception { return Files.writeString(ctx.output(name), name); }
        @Job Path passed(Context ctx) throws Exception { return write(ctx, "passed"); }
        @Job Path passes(@Result("passed") Path file) { return file; }
        @Job Path indexed(Context ctx) throws Exception { return write(ctx, "indexed"); }
        @Job void indexes(@Result("indexed") Path file) throws Exception { Files.writeString(file.resolveSibling("index"), ""); }
        @Job String named(Context ctx) throws Exception { return write(ctx, "named").toString(); }
        @Job Path linked(@RunDir Path dir, Context ctx) throws Exception {
          return Files.createSymbolicLink(dir.resolve("link"), write(ctx, "linked"));
        }
        @Job Path plots(Path data, Context ctx) throws Exception {
          ctx.asset("plot", write(ctx, "plot"));
          Files.createSymbolicLink(ctx.output("data"), data);
          write(ctx, "deep/junk");
          return write(ctx, "freed");
        }
        @Job int reads(@Result("named") String name, @Result("linked") Path link, @Result("plots") Path file) { return 1; }
        """);
    project.flow("submit", "--data", "data").expect(0);

    gc();

    assertThat(workFiles())
        .containsExactly("index", "indexed", "linked", "named", "passed", "plot");
    assertThat(project.path("data/mine")).hasContent("mine");
    assertThat(project.flow("submit", "--data", "data", "--dry-run").out()).doesNotContain("run:");
  }

  @Test
  void aPublishedFileIsFreedAndComesBackIfItsCopyIsDeleted() {
    Cohort cohort = new Cohort(project, "A1");
    cohort.submit("--set", "files.keep_temporary=true").expect(0);

    gc();

    assertThat(workFiles()).isEmpty();
    assertThat(cohort.executedBySubmit()).isEmpty();
    project.delete(Cohort.RESULTS + "qc/A/1/report.txt");
    assertThat(cohort.executedBySubmit()).containsExactly("trimA1");
    assertThat(project.lines(Cohort.RESULTS + "qc/A/1/report.txt")).containsExactly("3");
  }

  @Test
  void whatARemovedRunLeftIsFreed() {
    project.workflow(CHAIN);
    project.flow(SUBMIT).expect(0);
    project.flow("gc", "--older-than", "0s").expect(0);
    assertThat(workFiles()).hasSize(8);

    gc();

    assertThat(workFiles()).isEmpty();
  }

  @Test
  void resultsOfTheReleasedFlowStayCachedOnceTheyAreFreed() {
    project.workflow(CHAIN);
    new ReleasedFlow(project).flow(SUBMIT).expect(0);

    assertThat(gc()).contains("Freed 2.1 KiB");

    assertThat(project.executedBy(SUBMIT)).isEmpty();
    assertThat(project.executedBy("submit", "--sample", "A", "--mode", "y"))
        .containsExactly("alignA", "callA");
    // A released result counts its input by path, and that input has been made again elsewhere.
    assertThat(project.executedBy(SUBMIT)).containsExactly("callA");
    assertThat(project.executedBy(SUBMIT)).isEmpty();
  }

  @Test
  void aTerminalIsAskedFirstAndAFlagThatWouldBeIgnoredIsRefused() throws IOException {
    project.workflow(CHAIN);
    project.flow(SUBMIT).expect(0);

    Project.StartedCommand asking = project.startOnTerminal("gc --work");
    Project.eventually().until(() -> Project.read(asking.out()).contains("[y/N]"));
    try (OutputStream keys = asking.process().getOutputStream()) {
      keys.write("n\n".getBytes(UTF_8));
    }

    assertThat(asking.finish().out()).contains("FREEABLE", "Nothing was deleted.");
    assertThat(workFiles()).contains("A.bam");
    assertThat(project.flow("gc", "--include-failed").expect(2).err()).contains("only with --work");
  }

  private String gc(String... arguments) {
    return project
        .flow(Stream.concat(Stream.of("gc", "--work"), Stream.of(arguments)).toArray(String[]::new))
        .expect(0)
        .err();
  }

  private static String idOf(CommandResult submit) {
    return submit.json().get("run").asText();
  }

  /** The names of the files and links that tasks have left in work folders, sorted. */
  private List<String> workFiles() {
    return project
        .run(
            "find",
            ".",
            "-path",
            "*/work/*",
            "!",
            "-type",
            "d",
            "!",
            "-name",
            ".flow-freed",
            "-printf",
            "%f\n")
        .expect(0)
        .out()
        .lines()
        .sorted()
        .toList();
  }
}
