package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests cases in which finished work could be repeated, discarded, or waited for forever. */
@Slow
class LostWorkIT {
  private static final String SQUARES =
      "@Array(parallel = 1) int square(@Each int n) { Probe.ran(n); return n * n; }";

  @RegisterExtension final Project project = new Project();

  @Test
  void aSubmitFindsWhatTheWorkersOfAKilledDispatcherHaveWritten() {
    project.workflow(SQUARES);
    project.write("hold-4", "");
    Project.StartedCommand killed = project.startFlow("submit", "--n", "1,2,3,4");
    project.awaitExecuted("4");
    project.kill(killed);
    project.delete("hold-4");

    assertThat(project.flow("submit", "--n", "1,2,3,4", "--dry-run").out())
        .contains("1 call would run");
    assertThat(project.executedBy("submit", "--n", "1,2,3,4")).containsExactly("4");
    assertThat(project.executedBy("submit", "--n", "1,2,3,4", "--run-dir", "other")).isEmpty();
  }

  @Test
  void deletingTheManifestStillEmptiesTheCache() {
    project.workflow(SQUARES);
    project.flow("submit", "--n", "1").expect(0);
    FileOperations.delete(project.manifest());

    assertThat(project.executedBy("submit", "--n", "1")).containsExactly("1");
  }

  @Test
  void aLockedManifestIsWaitedFor() throws SQLException {
    project.workflow(SQUARES);
    project.executedBy("submit", "--n", "1,2");
    Project.StartedCommand waiting;
    try (ManifestLock lock = new ManifestLock(project, true)) {
      waiting = project.startFlow("submit", "--n", "1,2,3");
      ManifestLock.awaitLockMessage(waiting);
    }

    waiting.finish().expect(0);
    assertThat(project.takeExecuted()).containsExactly("3");
    assertThat(project.executedBy("submit", "--n", "1,2,3", "--run-dir", "other")).isEmpty();
  }

  @Test
  void aRunWhoseManifestIsLockedHalfwayWaitsAndCanBeCancelled() throws SQLException {
    project.workflow(
        """
        @Job int first() { Probe.ran("first"); return 1; }
        @Job int second(@Result("first") int n) { Probe.ran("second"); return n; }
        """);
    project.write("hold-first", "");
    Project.StartedCommand waiting = project.startFlow("submit", "--json");
    project.awaitExecuted("first");
    try (ManifestLock lock = new ManifestLock(project, true)) {
      project.delete("hold-first");
      ManifestLock.awaitLockMessage(waiting);

      project.flow("cancel", "runs/w").expect(0);

      assertThat(waiting.finish().state()).isEqualTo("CANCELLED");
    }
    assertThat(project.takeExecuted()).containsExactly("first");
    assertThat(project.executedBy("submit")).containsExactly("second");
  }

  @Test
  void aWaitForTheManifestAtTheStartEndsOnSigtermOrAtTheLockTimeout() throws SQLException {
    project.workflow(SQUARES);
    project.executedBy("submit", "--n", "1");
    try (ManifestLock lock = new ManifestLock(project, true)) {
      Project.StartedCommand waiting = project.startFlow("submit", "--n", "1", "--json");
      ManifestLock.awaitLockMessage(waiting);
      waiting.process().destroy();
      assertThat(waiting.finish().state()).isEqualTo("CANCELLED");
      assertThat(project.takeExecuted()).isEmpty();

      CommandResult withShortTimeout =
          project.startFlow("submit", "--n", "1", "--set", "cache.lock_timeout=1s").finish();

      assertThat(withShortTimeout.expect(0).err())
          .contains("keeps it locked", "goes on without the manifest");
      assertThat(project.takeExecuted()).containsExactly("1");
    }
  }

  @Test
  void aTaskThatWritesIntoItsInputIsWarnedOfWithTheFile() {
    project.workflow(
        "@Job void index(Path folder) throws Exception {"
            + " Files.writeString(folder.resolve(\"ref.fai\"), \"same\"); }");
    project.write("in/ref.fa", ">a");

    for (int run = 0; run < 2; run++) {
      assertThat(project.flow("submit", "--folder", "in").expect(0).err())
          .contains(
              "index is not cached", project.path("in/ref.fai").toString(), "content = false");
    }
  }

  @Test
  void gcListsTheRunDirectoriesAsksOnATerminalAndCanBeLimitedToAFolder() throws IOException {
    project.workflow(SQUARES);
    project.flow("submit", "--n", "1", "--run-dir", "one/runs").expect(0);
    project.flow("submit", "--n", "2", "--run-dir", "two/runs").expect(0);

    Project.StartedCommand asking = project.startOnTerminal("gc --older-than 0s");
    Project.eventually().until(() -> Project.read(asking.out()).contains("[y/N]"));
    asking.process().getOutputStream().write("n\n".getBytes(UTF_8));
    asking.process().getOutputStream().flush();
    assertThat(asking.finish().out())
        .contains(
            "1 old run in " + project.path("one/runs"),
            "1 old run in " + project.path("two/runs"),
            "Nothing was removed");
    assertThat(project.flow("gc", "--older-than", "0s", "three").expect(2).err())
        .contains("three is not a folder");

    assertThat(project.flow("gc", "--older-than", "0s", "one").expect(0).err())
        .contains("Removed 1 run");

    assertThat(project.executedBy("submit", "--n", "1,2")).containsExactly("1");
    assertThat(project.startOnTerminal("gc --older-than 0s --yes .").finish().out())
        .contains("Removed 2 runs");
  }

  @Test
  void aRunDirectoryThatWasOnlyMovedCanStillBeRetried() {
    project.workflow(SQUARES);
    project.write("break-2", "");
    project.flow("submit", "--n", "1,2").expect(1);
    project.delete("break-2");
    project.run("bash", "-c", "mkdir ../scratch && mv runs ../scratch").expect(0);

    assertThat(project.executedBy("retry", "../scratch/runs/w")).containsExactly("2");
  }

  @Test
  void aCopiedProjectIsDetectedByItsSourceWhenTheRunDirectoryIsOutsideIt() {
    project.workflow(SQUARES);
    project.write("break-1", "");
    project.flow("submit", "--n", "1", "--run-dir", "../scratch").expect(1);
    project.takeExecuted();
    project.run("cp", "-a", ".", "../copy").expect(0);

    CommandResult retry =
        project.run(
            "bash",
            "-c",
            "cd ../copy && " + ShellQuoting.join(Project.flowCommand()) + " retry last");

    assertThat(retry.expect(2).err()).contains("is a copy");
    assertThat(project.takeExecuted()).isEmpty();
  }

  @Test
  void outputThatDoesNotFitTheHeapFailsItsCall() {
    project.workflow(
        "@Job(mem = \"64M\") int all(Context ctx) { return ctx.shellOutput(\"yes\").length(); }");

    assertThat(
            project.flow("submit", "--json").expect(1).task("all").at("/errors/0/cause").asText())
        .isEqualTo("OUT_OF_MEMORY");
  }

  @Test
  void theTimeLimitHoldsWhileAResultIsWritten() {
    project.workflow(
        """
        record Slow(int n) { @Override public int n() { Probe.ran("writing"); return n; } }
        @Job(time = "1s") Slow make() { return new Slow(1); }
        """);
    project.write("hold-writing", "");

    assertThat(
            project.flow("submit", "--json").expect(1).task("make").at("/errors/0/cause").asText())
        .isEqualTo("TIMEOUT");
  }

  @Test
  void aShutdownHookThatNeverReturnsIsCutOffWithAWarning() {
    project.workflow(
        "@Job void job() { Runtime.getRuntime().addShutdownHook(new Thread(() ->"
            + " Probe.ran(\"hook\"))); }");
    project.write("hold-hook", "");

    assertThat(project.submit("executor.kill_wait=1s").expect(0).err())
        .contains("shutdown hooks", "executor.kill_wait");
    assertThat(project.processes()).isEmpty();
  }

  @Test
  void onceValuesAreFlushedAfterEachCallAndAFailureToCloseOneIsReported() {
    project.workflow(
        """
        @Array(parallel = 1) void each(@Each int n, Context ctx) throws Exception {
          ctx.once("out", () -> Files.newBufferedWriter(Path.of("out"))).write("line " + n);
          ctx.<AutoCloseable, Exception>once("bad", () -> () -> { throw new java.io.IOException("no room"); });
        }
        @Job(after = "each") String read() throws Exception { return Files.readString(Path.of("out")); }
        """);

    CommandResult run = project.flow("submit", "--n", "1").expect(0);

    assertThat(run.out()).contains("read = line 1");
    assertThat(run.err()).contains("could not be closed", "no room");
  }
}
