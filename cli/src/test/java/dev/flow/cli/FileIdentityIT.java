package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.State;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests that a file counts by what it is, and not by where it is. */
@Slow
class FileIdentityIT {
  private static final String MOVABLE =
      """
      @Job Path copy(Path large, Context ctx) throws Exception { Probe.ran("copy"); return Files.copy(large, ctx.workDir().resolve("copy")); }
      @Job Path keep(@Result("copy") Path file, Path folder, @RunDir Path dir) throws Exception {
        Probe.ran("keep");
        Files.writeString(dir.resolve("side"), "side");
        return Files.copy(file, dir.resolve("kept"), StandardCopyOption.REPLACE_EXISTING);
      }
      @Job long size(@Result("keep") Path file) throws Exception { Probe.ran("size"); return Files.size(file); }
      @Job(after = "size") Path input(Path large) { Probe.ran("input"); return large; }
      """;
  private static final String[] SUBMIT =
      "submit --large in/large --folder in --set cache.digest_limit=1K".split(" ");

  @RegisterExtension final Project project = new Project();

  @Test
  void aTaskThatWritesTheSameBytesAgainRerunsOnlyWhatRestsOnItsFolder() {
    project.workflow(
        """
        @Job Path make(Context ctx) throws Exception { Probe.ran("make"); return Files.writeString(ctx.workDir().resolve("a"), "a"); }
        @Job String read(@Result("make") Path file) throws Exception { Probe.ran("read"); return Files.readString(file); }
        @Job Path pass(@Result("make") Path file) { Probe.ran("pass"); return file; }
        @Job(after = {"read", "pass"}) String name(@Result("make") Path file) { Probe.ran("name"); return file.toString(); }
        @Job(after = "name") void index(@Result("make") Path file) throws Exception { Probe.ran("index"); Files.writeString(file.resolveSibling("b"), ""); }
        """);
    project.submit().expect(0);

    assertThat(project.executedBy("submit", "--force-tasks", "make"))
        .containsExactly("make", "name", "index");
    assertThat(project.result("pass"))
        .isEqualTo(project.result("make"))
        .isEqualTo(project.result("name"));
  }

  @Test
  void aCallerRestsOnTheFolderThatItsChildWritesInto() {
    project.workflow(
        """
        @Job Path make(Context ctx) throws Exception { return Files.writeString(ctx.workDir().resolve("a"), "a"); }
        @Job Call<Integer> returns(@Result("make") Path file, Context ctx) { return ctx.submit(WTasks.index(file, "b")); }
        @Job int waits(@Result("make") Path file, Context ctx) { return ctx.call(WTasks.index(file, "c")); }
        @OnDemand int index(Path file, String name) throws Exception { Files.writeString(file.resolveSibling(name), ""); return 1; }
        """);
    project.submit("local.workers=1").expect(0);

    project.flow("submit", "--force-tasks", "make", "--set", "local.workers=1").expect(0);

    Path file = Path.of(CommandResult.parse(project.result("make")).asText());
    assertThat(file.getParent().toFile().list()).containsExactlyInAnyOrder("a", "b", "c");
  }

  @Test
  void aTextThatNamesTheFormerPlaceIsMadeAgainAfterAMove() {
    project.workflow(
        "@Job String place(Path folder) { Probe.ran(\"place\"); return folder.toAbsolutePath().getParent().toString(); }");
    project.write("in/a", "");
    project.flow("submit", "--folder", "in").expect(0);
    project.takeExecuted();
    project.run("cp", "-a", ".", "../work-copy").expect(0);

    for (int round = 0; round < 2; round++) {
      assertThat(inFolder("work-copy", "submit", "--folder", "in").expect(0).out())
          .contains("/work-copy");
      assertThat(project.lines("../work-copy/executed")).containsExactly("place");
    }
  }

  @Test
  void aLargeFileThatWasDeletedAndComesOutTheSameRerunsNothingElse() throws IOException {
    project.workflow(
        """
      @Job Path trim(Context ctx) throws Exception {
        Probe.ran("trim");
        return Files.writeString(ctx.output("reads"), Files.readString(Path.of("letter")).repeat(5000));
      }
      @Job long align(@Result("trim") Path reads) throws Exception { Probe.ran("align"); return Files.size(reads); }
      """);
    project.write("flow.toml", "cache.digest_limit = \"1K\"");
    project.write("letter", "a");
    project.submit().expect(0);

    Files.delete(Path.of(CommandResult.parse(project.result("trim")).asText()));
    assertThat(project.executedBy("submit")).containsExactly("trim");

    Files.delete(Path.of(CommandResult.parse(project.result("trim")).asText()));
    project.write("letter", "b");
    assertThat(project.executedBy("submit")).containsExactly("trim", "align");
  }

  @Test
  void aFileBesideAResultThatContinuesItsNameCountsToo() {
    project.workflow(
        """
        @Job Path index(String kind, Context ctx) throws Exception {
          Files.writeString(ctx.workDir().resolve("ref.fa.idx"), kind);
          return Files.writeString(ctx.workDir().resolve("ref.fa"), "ACGT");
        }
        @Job String align(@Result("index") Path reference) throws Exception { return Files.readString(Path.of(reference + ".idx")); }
        """);
    project.flow("submit", "--kind", "a").expect(0);

    assertThat(project.flow("submit", "--kind", "b").expect(0).out()).contains("align = b");
  }

  @ParameterizedTest
  @ValueSource(strings = {"mv", "cp -a", "rsync -a"})
  void aProjectThatWasMovedOrCopiedExecutesNothingAndUsesItsOwnFiles(String command) {
    writeMovable();
    project.flow(SUBMIT).expect(0);
    Programs.require(command.split(" ", -1)[0]);
    project.takeExecuted();

    project.run("bash", "-c", "cd ..; %s work/ moved".formatted(command)).expect(0);

    for (int round = 0; round < 2; round++) {
      inFolder("moved", SUBMIT).expect(0);
      assertThat(project.lines("../moved/executed")).isEmpty();
    }
    for (String task : List.of("copy", "keep", "input")) {
      assertThat(inFolder("moved", "result", "last", task).out())
          .contains("/moved/")
          .doesNotContain("/work/runs", "/work/in");
    }
    project.delete("../moved/runs/w/side");
    inFolder("moved", SUBMIT).expect(0);
    assertThat(project.lines("../moved/executed")).startsWith("keep");
  }

  @Test
  void theOriginalAndItsCopyGoTheirOwnWays() {
    writeMovable();
    project.flow(SUBMIT).expect(0);
    project.run("cp", "-a", ".", "../copy").expect(0);
    inFolder("copy", SUBMIT).expect(0);

    assertThat(project.executedBy(SUBMIT)).isEmpty();
    assertThat(project.result("copy")).doesNotContain("/copy/runs");

    project.write("in/more", "");
    project.flow(SUBMIT).expect(0);
    project.write("../copy/in/more", "");
    project.write("../copy/executed", "");
    inFolder("copy", SUBMIT).expect(0);
    assertThat(project.lines("../copy/executed")).startsWith("keep");
  }

  @Test
  void aProjectKeepsItsResultsOnAMachineWithAnotherManifest() {
    writeMovable();
    project.flow(SUBMIT).expect(0);
    project.takeExecuted();
    project.run("cp", "-a", ".", "../copy").expect(0);
    project.environment.put("FLOW_STORE_PATH", project.path("../other.db").toString());

    inFolder("copy", SUBMIT).expect(0);

    assertThat(project.lines("../copy/executed")).isEmpty();
  }

  @Test
  void readingAHugeInputShowsProgressAndHoldsUpNeitherOtherTasksNorACancel() {
    project.workflow(
        """
        @Job void reads(Path huge) { Probe.ran("reads"); }
        @Job int first() { return 1; }
        @Job int second(@Result("first") int first) { return first; }
        """);
    project.run("truncate", "-s", "1T", "huge").expect(0);
    Project.StartedCommand submit =
        project.startFlow("submit", "--huge", "huge", "--set", "cache.digest_limit=2T");

    project.awaitTask("second", task -> task.state() == State.SUCCEEDED);
    project.awaitTask(
        "reads",
        task ->
            task.delay()
                .filter(delay -> delay.matches("reading its input files, \\d+ MiB so far"))
                .isPresent());
    project.flow("cancel", "last").expect(0);

    assertThat(submit.finish().status()).isNotZero();
    assertThat(project.takeExecuted()).isEmpty();
  }

  @Test
  void aHugeAnswerToAQuestionHoldsUpNoCancel() {
    project.workflow(
        "@Job void asks(Context ctx) { ctx.ask(Question.of(Path.class, \"Which?\")).get(); Probe.ran(\"asks\"); }");
    project.write("data/small", "");
    project.run("truncate", "-s", "1T", "data/huge").expect(0);
    project.flow("submit", "--detach", "--set", "cache.digest_limit=2T").expect(0);
    project.awaitTask("asks", task -> task.state() == State.SUSPENDED);

    project.flow("answer", "last", "--value", "data").expect(0);
    project.awaitTask("asks", task -> task.delay().isPresent());
    project.flow("cancel", "last").expect(0);

    project.awaitState("CANCELLED");
    assertThat(project.takeExecuted()).isEmpty();
  }

  private void writeMovable() {
    project.workflow(MOVABLE);
    project.write("in/large", "x".repeat(5000));
  }

  /** Runs a command in a folder beside the project's. */
  private CommandResult inFolder(String folder, String... arguments) {
    return InProcessCommand.run(
        project.path("../" + folder), project.environment, Duration.ofMinutes(10), arguments);
  }
}
