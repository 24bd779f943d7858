package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.internal.store.FileOperations;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests {@code ctx.output}, {@code ctx.scratchDir}, {@code ctx.mem} and {@code inWorkDir}. */
@Slow
class TaskFoldersIT {
  private static final String HOLDS_SCRATCH =
      """
      @Job(cache = false) void holds(String name, Context ctx) {
        ctx.shell("touch {}/{}", ctx.scratchDir(), name);
        Probe.ran(name);
      }
      """;

  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void keepScratchFoldersInTheProject() {
    project.write("flow.toml", "[scratch]\ndir = 'scratch'\n");
  }

  @Test
  void anOutputMustExistWhenTheTaskReturns() {
    project.workflow(
        """
        @Job void typo(Context ctx) { ctx.shell("touch {}/reprot.html", ctx.output("qc/report.html").getParent()); ctx.output("log"); }
        @Job void dangling(Context ctx) { ctx.shell("ln -s nowhere {}", ctx.output("link")); }
        @Job Path prefix(Context ctx) { Path index = ctx.output("bwa/ref"); ctx.shell("touch {}.bwt", index); return index; }
        @Job @Retry(limit = 1, backoff = "1ms") void secondTry(Context ctx) { Path out = ctx.output("out"); if (ctx.attempt() > 1) { ctx.shell("touch {}", out); } }
        @Job void suspends(Context ctx) {
          Path out = ctx.output("out");
          if (ctx.attempt() == 1) { ctx.suspend(java.time.Duration.ofMillis(1)); }
          ctx.shell("touch {}", out);
        }
        """);
    CommandResult run = project.flow("submit", "--json").expect(1);

    assertThat(messageOf(run, "typo"))
        .contains(
            "without writing its output",
            "qc/report.html.",
            "Did you mean \"reprot.html\"?",
            "Also missing: log.");
    assertThat(messageOf(run, "dangling")).contains("a link to a file that does not exist");
    List.of("prefix", "secondTry", "suspends").forEach(project::result);
  }

  @Test
  void anOutputOutsideTheWorkFolderIsRefused() {
    project.workflow(
        """
        @Job long refused(Context ctx) {
          return java.util.stream.Stream.of("", " ", ".", "a/..", "../x", "a/../../x", ctx.workDir() + "/x").filter(name -> {
            try { ctx.output(name); return false; }
            catch (IllegalArgumentException e) { return e.getMessage().contains("names no file inside the work folder"); }
          }).count();
        }
        """);
    assertThat(project.submit().expect(0).out()).contains("refused = 7");
  }

  @Test
  void theRanksOfAGangStartInOneFolderAndAnyOfThemMayWriteAnOutput() {
    project.workflow(
        """
        @Gang(perNode = 2) @Job(inWorkDir = true) void late(Context ctx) throws Exception {
          ctx.output("model");
          if (ctx.rank() == 0) { ctx.shell("echo {} >pid.tmp; mv pid.tmp pid", ProcessHandle.current().pid()); }
          else { ctx.shell("until [ -e pid ] && ! kill -0 $(cat pid); do sleep 0.05; done; touch model"); }
        }
        @Gang(perNode = 2) @Job(after = "late") void never(Context ctx) { ctx.scratchDir(); if (ctx.rank() == 1) { ctx.output("shard"); } }
        """);
    CommandResult run = project.flow("submit", "--json").expect(1);

    assertThat(messageOf(run, "never")).contains("without writing its output", "/shard.");
    assertThat(project.path("scratch")).isEmptyDirectory();
  }

  @Test
  void theScratchFolderIsPrivateAndIsRemovedHoweverTheAttemptEnds() {
    project.write("kept/file", "");
    project.workflow(
        """
        static void fill(Context ctx) {
          ctx.shell("cd {}; mkdir -p a/b; touch a/b/c; ln -s {} link; chmod 0 a/b; chmod 500 a", ctx.scratchDir(), Path.of("kept").toAbsolutePath());
        }
        @Job String succeeds(Context ctx) { fill(ctx); return ctx.shellOutput("stat -c %a {}", ctx.scratchDir()); }
        @Job void fails(Context ctx) { fill(ctx); throw new IllegalStateException(); }
        @Job void suspends(Context ctx) { fill(ctx); if (ctx.attempt() == 1) { ctx.suspend(java.time.Duration.ofMillis(1)); } }
        """);
    project.submit().expect(1);

    assertThat(project.result("succeeds")).isEqualTo("\"700\"");
    assertThat(project.path("scratch")).isEmptyDirectory();
    assertThat(project.path("kept/file")).exists();
  }

  @Test
  void aTimeLimitRemovesTheScratchFolderOfATaskThatKeepsWriting() {
    project.workflow(
        """
        @Job(time = "1s") void overruns(Context ctx) {
          Path scratch = ctx.scratchDir();
          for (int i = 0; ; i++) { try { Files.writeString(scratch.resolve("f" + i % 100), ""); } catch (java.io.IOException e) {} }
        }
        """);
    assertThat(project.submit().expect(1).err()).contains("ran out of time");
    assertThat(project.path("scratch")).isEmptyDirectory();
  }

  @Test
  void aCancelRemovesTheScratchFolderButAnotherWorkerLeavesItAlone() {
    project.workflow(HOLDS_SCRATCH);
    project.write("hold-first", "");
    String first = project.flow("submit", "--name", "first", "--detach").expect(0).out().strip();
    project.awaitExecuted("first");

    project.flow("submit", "--name", "second").expect(0);
    assertThat(FileOperations.list(project.path("scratch")))
        .singleElement()
        .satisfies(folder -> assertThat(folder.resolve("first")).exists());

    project.flow("cancel", first).expect(0);
    assertThat(project.path("scratch")).isEmptyDirectory();
  }

  @Test
  void theNextWorkerRemovesTheScratchFolderOfAKilledWorker() {
    Path otherHosts = project.write("scratch/flow-scratch-0123456789-999999999-0-0/file", "");
    project.workflow(
        """
        @Job void killed(Context ctx) {
          ctx.scratchDir();
          if (ctx.attempt() == 1) { ctx.shell("kill -9 {}", ProcessHandle.current().pid()); }
        }
        """);
    project.submit().expect(0);
    assertThat(FileOperations.list(project.path("scratch")))
        .containsExactly(otherHosts.getParent());
  }

  @Test
  void returningAFileInTheScratchFolderFailsTheAttempt() {
    project.workflow(
        """
        record Out(List<Path> files) {}
        @Job Out nested(Context ctx) throws Exception { return new Out(List.of(Files.createFile(ctx.scratchDir().resolve("a")))); }
        @Job Path linked(Context ctx) throws Exception { return Files.createSymbolicLink(ctx.output("link"), Files.createFile(ctx.scratchDir().resolve("a"))); }
        record Row(int n) {}
        @Job Table<Row> table(Context ctx) { return Table.write(ctx.scratchDir().resolve("rows.csv"), Row.class, List.of(new Row(1))); }
        """);
    CommandResult run = project.flow("submit", "--json").expect(1);
    for (String task : List.of("nested", "linked", "table")) {
      assertThat(messageOf(run, task)).contains("lies in ctx.scratchDir()");
    }
  }

  @Test
  void theWorkersVariablesSayWhereTheScratchFolderIs() {
    project.delete("flow.toml");
    project.workflow(
        """
        @Job(cache = false, env = {"TMPDIR=tmp", "NODE_DISK=disk"})
        String where(Context ctx) { return Path.of("").toAbsolutePath().relativize(ctx.scratchDir().getParent()).toString(); }
        """);
    assertThat(project.submit().expect(0).out()).contains("where = tmp");
    assertThat(project.submit("scratch.dir=$NODE_DISK/mine").expect(0).out())
        .contains("where = disk/mine");
    assertThat(project.submit("scratch.dir=$NO_DISK").expect(1).err())
        .contains("scratch.dir on ", "needs the variable NO_DISK");
    assertThat(project.submit("scratch.dir=W.java/below").expect(1).err())
        .contains("cannot make a scratch folder", "Set scratch.dir");
  }

  @Test
  void memFollowsAGrowingRetryAndIsEmptyIfNoneWasAskedFor() {
    project.workflow(
        """
        @Job(mem = "100M") @Retry(grow = 2, backoff = "1ms") long grows(Context ctx) {
          if (ctx.attempt() == 1) { throw new OutOfMemoryError(); }
          return ctx.mem().getAsLong() >> 20;
        }
        @Job boolean unset(Context ctx) { return ctx.mem().isEmpty(); }
        """);
    assertThat(project.submit().expect(0).out()).contains("grows = 200", "unset = true");
  }

  @Test
  void inWorkDirKeepsTheMeaningOfRelativePathsAndCountsInTheKeyOnlyWhenOn() {
    project.write("a b", "read");
    project.workflow(
        """
        @Job String where(Context ctx) {
          Probe.ran("where");
          return ctx.shellOutput("cat {}; [ . -ef {} ] && echo ' inside' || echo ' outside'", List.of(Path.of("a b")), ctx.workDir());
        }
        """);
    assertThat(project.submit().expect(0).out()).contains("where = read outside");
    assertThat(project.submit("defaults.in_work_dir=true").expect(0).out())
        .contains("where = read inside");
    assertThat(project.takeExecuted()).hasSize(2);

    assertThat(project.submit("tasks.where.in_work_dir=false").expect(0).out())
        .contains("where = read outside");
    assertThat(project.takeExecuted()).isEmpty();
  }

  private static String messageOf(CommandResult run, String task) {
    JsonNode error = run.task(task).at("/errors/0");
    assertThat(error.path("cause").asText()).as(task).isEqualTo("EXCEPTION");
    return error.path("message").asText();
  }
}
