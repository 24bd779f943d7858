package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests that the commands for an existing run follow its project to a new place. */
@Slow
class MovedProjectIT {
  private static final String WORKFLOW =
      """
      @Job Path copy(Path large, Context ctx) throws Exception {
        Probe.ran("copy");
        ctx.asset("log", Files.writeString(ctx.output("log.txt"), "copied"));
        return Files.copy(large, ctx.output("copy"));
      }
      @Job(cache = false) Path keep(@Result("copy") Path file, @RunDir Path dir) throws Exception {
        Probe.ran("keep");
        Files.writeString(dir.resolve("side"), "side");
        return Files.copy(file, dir.resolve("kept"), StandardCopyOption.REPLACE_EXISTING);
      }
      @Job @dev.flow.data.Publish Path train(@Result("keep") Path file, Path large, Context ctx) throws Exception {
        Path steps = ctx.checkpointDir().resolve("steps");
        Files.writeString(steps, Files.exists(steps) ? "resumed" : "begun");
        Probe.ran("train");
        return Files.writeString(ctx.output("model"), Files.readString(steps) + " " + large);
      }
      """;

  @RegisterExtension final Project project = new Project();

  @ParameterizedTest
  @CsvSource({"mv,last", "cp -a,last", "cp -a,ID", "rsync -a,runs/w"})
  void aRetryGoesOnInTheNewPlaceAndLeavesTheOriginalAlone(String command, String reference) {
    String id = submitAndFail();
    Path former = project.relocate(command);
    String before = listingOf(former);
    project.delete("break-train");

    assertThat(project.executedBy("retry", reference.replace("ID", id))).containsExactly("train");

    assertThat(project.lines("out/train/model"))
        .containsExactly("resumed " + project.path("in/large"));
    assertThat(project.result("copy")).startsWith("\"" + project.dir() + "/");
    assertThat(listingOf(former)).isEqualTo(before);
    assertThat(project.executedBy("retry", "last")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"mv", "cp -a"})
  void resultsAreShownAtTheNewPlaceBeforeAnythingHasRunThere(String command) {
    submitAndFail();
    Path former = project.relocate(command);

    for (String format : List.of("json", "csv")) {
      CommandResult result = project.flow("result", "last", "copy", "--format", format).expect(0);
      assertThat(result.out()).contains(project.dir() + "/runs/").doesNotContain(former + "/");
      assertThat(result.err()).isEmpty();
    }
    assertThat(project.api().find("last").calls("copy").find(0).orElseThrow().assets().get("log"))
        .startsWith(project.dir())
        .hasContent("copied");
  }

  @Test
  void aRetryBuildsTheSourceOfTheCopyAndStillNoticesALostSideFile() {
    submitAndFail();
    project.relocate("cp -a");
    project.edit("W.java", "Probe.ran(\"train\")", "Probe.ran(\"mended\")");
    project.delete("runs/w/side");

    assertThat(project.executedBy("retry", "last")).containsExactly("keep", "mended");
  }

  @Test
  void theOriginalCanBeRetriedAfterItsCopyButNotAtTheSameTime() {
    String id = submitAndFail();
    Path original = project.relocate("cp -a");
    project.delete("break-train");
    project.write("hold-train", "");
    project.takeExecuted();
    Project.StartedCommand inCopy = project.startFlow("retry", id);
    project.awaitExecuted("train");
    project.delete("../work/break-train");

    assertThat(flowIn(original, "retry", "runs/w").expect(2).err())
        .contains("another copy of " + id + " has not ended");

    project.delete("hold-train");
    inCopy.finish().expect(0);
    flowIn(original, "retry", id).expect(0);
    assertThat(project.lines("../work/out/train/model"))
        .containsExactly("resumed " + original.resolve("in/large"));
  }

  @Test
  void aRunThatHasComeFromAnotherMachineUsesThisOnesManifest() {
    submitAndFail();
    project.relocate("mv");
    project.run("mv", "../home", "../elsewhere").expect(0);
    project.environment.put("HOME", project.path("../new-home").toString());
    project.delete("break-train");

    assertThat(project.executedBy("retry", "runs/w")).containsExactly("train");

    assertThat(project.path("../home")).doesNotExist();
    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("SUCCEEDED");
  }

  private String submitAndFail() {
    project.workflow(WORKFLOW);
    project.write("in/large", "x".repeat(5000));
    project.write("flow.toml", "cache.digest_limit = \"1K\"\npublish.dir = \"out\"");
    project.write("break-train", "");
    return project
        .flow("submit", "--large", "in/large", "--json")
        .expect(1)
        .json()
        .get("run")
        .asText();
  }

  private String listingOf(Path folder) {
    return project.run("find", folder.toString(), "-type", "f", "-printf", "%p %s %T@\n").out();
  }

  private CommandResult flowIn(Path folder, String... arguments) {
    return InProcessCommand.run(folder, project.environment, Duration.ofMinutes(10), arguments);
  }
}
