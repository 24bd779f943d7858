package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.RunState;
import dev.flow.internal.process.ShellQuoting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests what {@code flow retry} executes again and what it keeps. */
class RetryIT {
  @RegisterExtension final Project project = new Project();
  private final JavaApiRunner flow = new JavaApiRunner(project);

  @Test
  void aRetryRebuildsChangedSourceAndKeepsWhatStillMatches() {
    project.workflow(
        """
        @Job(cache = false) int first() { Probe.ran("first"); return 6; }
        @Job int second(@Result("first") int n) { Probe.ran("second"); return n / Integer.parseInt("0"); }
        """);
    project.flow("submit").expect(1);
    project.takeExecuted();

    project.edit("W.java", "\"0\"", "oops");
    assertThat(project.flow("retry", "last").expect(2).err())
        .contains("cannot find symbol", "--same-code");
    project.edit("W.java", "oops", "\"2\"");
    assertThat(project.flow("retry", "last", "--same-code").expect(1).err())
        .contains("/ by zero")
        .doesNotContain("rebuilt");
    CommandResult retried = project.flow("retry", "last").expect(0);

    assertThat(retried.err()).contains("The source has changed");
    assertThat(retried.out()).contains("second = 3");
    assertThat(project.takeExecuted()).containsExactly("second", "second");
  }

  @Test
  void aRetryExplainsThatItDoesNotApplyNewFlagsOrSettingsFiles() {
    project.workflow(
        "@Array long size(@Each Path in, @Param(content = false) Path out) throws Exception { System.out.println(\"at work\"); return Files.size(in); }");
    assertThat(project.flow("submit", "--in", "typo", "--out", "new").expect(1).err())
        .contains(
            "--in names %s, which cannot be found".formatted(project.path("typo")),
            "size[typo] failed")
        .doesNotContain("--out names");
    assertThat(project.flow("retry", "last", "--in", "right").expect(2).err())
        .contains("and a flag by submitting again");

    project.write("flow.toml", "defaults.time = '1m'");
    assertThat(project.flow("retry", "last").expect(1).err())
        .contains("flow.toml has changed since this run was submitted")
        .doesNotContain("last is");

    String elsewhere =
        "cd .. && %s logs last 'size[0]'".formatted(ShellQuoting.join(Project.flowCommand()));
    CommandResult logs = project.run("bash", "-c", elsewhere).expect(0);
    assertThat(logs.out()).contains("at work");
    assertThat(logs.err()).contains("which was submitted from " + project.dir());
  }

  @Test
  void aRetryOfOneTaskLeavesOtherFailuresAsTheyAre() {
    project.workflow(
        """
        @Job int left() { Probe.ran("left"); return 1; }
        @Job int afterLeft(@Result("left") int n) { Probe.ran("afterLeft"); return n; }
        @Job int right() { Probe.ran("right"); return 1; }
        """);
    project.write("break-left", "");
    project.write("break-right", "");
    flow.submit();
    project.takeExecuted();
    project.delete("break-left");
    project.delete("break-right");

    assertThat(flow.retry("left")).isEqualTo(RunState.FAILED);
    assertThat(project.takeExecuted()).containsExactly("left", "afterLeft");
    assertThat(flow.failure("right").message()).contains("right is broken");
    assertThat(flow.retry()).isEqualTo(RunState.SUCCEEDED);
    assertThat(project.takeExecuted()).containsExactly("right");
  }

  @Test
  void aRetryVerifiesUpstreamOutputsFirstUnlessToldNotTo() {
    project.workflow(
        """
        @Job Path make(@RunDir Path dir) throws Exception { Probe.ran("make"); return Files.writeString(dir.resolve("out"), "x"); }
        @Job String use(@Result("make") Path file) throws Exception { Probe.ran("use"); return Files.readString(file); }
        """);
    project.write("break-use", "");
    project.flow("submit").expect(1);
    project.delete("break-use");
    project.delete("runs/w/out");
    project.takeExecuted();

    assertThat(project.flow("retry", "last", "--no-verify").expect(1).err())
        .contains("NoSuchFileException");
    project.flow("retry", "last", "--task", "use").expect(0);
    assertThat(project.takeExecuted()).containsExactly("use", "make", "use");

    project.delete("runs/w/out");
    project.flow("submit", "--no-verify").expect(0);
    assertThat(project.takeExecuted()).isEmpty();
    project.flow("submit", "--verify").expect(0);
    assertThat(project.takeExecuted()).containsExactly("make");
  }

  @Test
  void aRetryCanChangeResources() {
    project.workflow("@Job(mem = \"100M\") int hoards() { return new long[25_000_000].length; }");
    assertThat(flow.submit()).isEqualTo(RunState.FAILED);
    flow.settings.put("tasks.hoards.mem", "800M");
    assertThat(flow.retry()).isEqualTo(RunState.SUCCEEDED);
  }

  @Test
  void aRetryOfOneTaskKeepsTheStatesOfTheTasksThatItLeavesOut() {
    project.workflow(
"""
@Job @Cache(verify = "agrees") int verified() { return 1; }
@Job(after = "verified") void broken() { throw new IllegalStateException(); }
@Job void cutOff() { Probe.ran("cutOff"); }
boolean agrees(int earlier) { return true; }
""");
    project.write("hold-cutOff", "");
    project.flow("submit", "--fail-fast", "--workers", "2").expect(1);
    project.delete("hold-cutOff");

    CommandResult retried = project.flow("retry", "last", "--task", "cutOff", "--json").expect(1);
    assertThat(retried.json().get("tasks").findValuesAsText("state"))
        .containsExactly("SUCCEEDED", "FAILED", "SUCCEEDED");
  }
}
