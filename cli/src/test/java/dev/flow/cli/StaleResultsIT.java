package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.store.FileOperations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests cases in which the cache could serve a result that is no longer valid. */
@Slow
class StaleResultsIT {
  private static final String READS_SIDE_FILE =
      """
      @Job void write(String text, @RunDir Path dir) throws Exception {
        Files.writeString(dir.resolve("side.txt"), text);
        Probe.ran("write" + text);
      }
      @Job(after = "write") String read(@RunDir Path dir) throws Exception { return Files.readString(dir.resolve("side.txt")); }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void aRetryDoesNotBringBackWhatAForcedRunHasReplaced() {
    project.workflow(
        """
        @Job String fetch() throws Exception { return Files.readString(Path.of("remote")); }
        @Job String use(@Result("fetch") String version) { Probe.ran("use"); return version; }
        """);
    project.write("remote", "v1");
    project.write("break-use", "");
    String first = project.flow("submit", "--json").expect(1).json().get("run").asText();
    project.delete("break-use");
    project.write("remote", "v2");
    project.flow("submit", "--force").expect(0);
    project.flow("retry", first).expect(0);
    project.flow("runs", "--reindex", "runs/w").expect(0);

    assertThat(project.executedBy("submit")).isEmpty();
    assertThat(project.result("use")).isEqualTo("\"v2\"");
  }

  @Test
  void aTaskRunsAgainWheneverOneOfItsAfterTasksHasRun() {
    project.workflow(
        """
        @Array void load(@Each int n) { Probe.ran("load"); }
        @Job(after = "load") void query() { Probe.ran("query"); }
        @Job(after = "query") void report() { Probe.ran("report"); }
        @Job(cache = false) void poll() { Probe.ran("poll"); }
        @Job(after = "poll") void notice() { Probe.ran("notice"); }
        """);
    project.flow("submit", "--n", "1").expect(0);

    assertThat(project.executedBy("submit", "--n", "1")).containsExactly("poll", "notice");
    assertThat(project.executedBy("submit", "--n", "1", "--force-tasks", "load"))
        .containsExactlyInAnyOrder("load", "query", "report", "poll", "notice");
    assertThat(project.flow("status", "last", "--task", "query").out())
        .contains("a task that it runs after ran again");
    assertThat(project.executedBy("retry", "last")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dir.resolve(\"out\")",
        "Files.isSymbolicLink(dir.resolve(\"out\")) ? dir.resolve(\"out\") : Files.createSymbolicLink(dir.resolve(\"out\"), Path.of(\"gone\"))"
      })
  void aResultThatNamesAMissingFileIsWarnedOfAndNeverReused(String path) {
    project.workflow(
        "@Job Path make(@RunDir Path dir) throws Exception { Probe.ran(\"make\"); return %s; }"
            .formatted(path));

    assertThat(project.flow("submit").expect(0).err())
        .contains("make returned " + project.path("runs/w/out") + ", which does not exist");
    assertThat(project.executedBy("retry", "last")).containsExactly("make");
    assertThat(project.executedBy("submit")).containsExactly("make");
    assertThat(project.flow("status", "last", "--task", "make").out()).contains("output missing");
  }

  @Test
  void aFileThatIsWrittenIntoTheRunDirectoryAndNotReturnedIsWatched() {
    project.workflow(READS_SIDE_FILE);
    project.flow("submit", "--text", "A").expect(0);
    project.flow("submit", "--text", "B").expect(0);
    assertThat(project.flow("submit", "--text", "A", "--dry-run").out())
        .contains("output changed", "side.txt");

    assertThat(project.executedBy("submit", "--text", "A")).containsExactly("writeA");
    assertThat(project.result("read")).isEqualTo("\"A\"");
    assertThat(project.executedBy("submit", "--text", "A")).isEmpty();

    FileOperations.deleteTree(project.path("runs"));
    assertThat(project.executedBy("submit", "--text", "A")).containsExactly("writeA");
  }

  @Test
  void aSideFileThatALaterTaskAppendsToIsWatched() {
    project.workflow(
        """
        @Job void start(String text, @RunDir Path dir) throws Exception {
          Probe.ran("start");
          Files.writeString(dir.resolve("report"), text);
          // So that the file's last time is clearly the next task's.
          Thread.sleep(50);
        }
        @Job(after = "start") void finish(@RunDir Path dir) throws Exception {
          Thread.sleep(50);
          Files.writeString(dir.resolve("report"), "!", StandardOpenOption.APPEND);
        }
        """);
    for (String text : List.of("A", "B", "A")) {
      project.flow("submit", "--text", text).expect(0);
    }

    assertThat(project.executedBy("submit", "--text", "A")).isEmpty();
    assertThat(project.path("runs/w/report")).hasContent("A!");
  }

  @Test
  void aReindexDoesNotForgetWhatWasOverwritten() {
    project.workflow(READS_SIDE_FILE);
    project.flow("submit", "--text", "A").expect(0);
    project.flow("submit", "--text", "B").expect(0);
    FileOperations.delete(project.manifest());
    project.flow("runs", "--reindex", "runs/w").expect(0);

    assertThat(project.executedBy("submit", "--text", "B")).isEmpty();
    assertThat(project.executedBy("submit", "--text", "A")).containsExactly("writeA");

    project.delete("runs/w/side.txt");
    project.flow("runs", "--reindex", "runs/w").expect(0);
    assertThat(project.executedBy("submit", "--text", "A")).containsExactly("writeA");
  }

  @Test
  void oneEditedSampleCostsOneCallAlthoughAllWroteSideFilesAtOnce() {
    project.workflow(
        """
        @Array void each(@Each Path sample, @RunDir Path dir) throws Exception {
          Files.writeString(dir.resolve(sample.getFileName() + ".log"), Files.readString(sample));
          Probe.ran(sample.getFileName());
        }
        """);
    List.of("a", "b", "c").forEach(name -> project.write(name, "1"));
    String[] submit = {"submit", "--sample", "a,b,c"};
    project.flow(submit).expect(0);

    for (String text : List.of("2", "1")) {
      project.write("b", text);
      assertThat(project.executedBy(submit)).containsExactly("b");
      assertThat(project.executedBy(submit)).isEmpty();
      assertThat(project.path("runs/w/b.log")).hasContent(text);
    }
  }

  @Test
  void aLogOfTheRunInItsRunDirectoryIsNotAttributedToATask() {
    project.workflow(
        """
        @Job void job(@RunDir Path dir) throws Exception {
          Files.writeString(dir.resolve("log"), "as if tee had written it", StandardOpenOption.APPEND);
          Probe.ran("job");
        }
        """);
    project.write("runs/w/log", "");
    String flow = ShellQuoting.join(Project.flowCommand());

    project.run("bash", "-c", "exec 3>runs/w/log; " + flow + " submit; echo done >&3").expect(0);

    assertThat(project.executedBy("submit")).isEmpty();
  }

  @Test
  void aReturnedFileThatAnOverlappingRunHasOverwrittenIsNotCached() {
    project.workflow(
        """
        @Job Path write(String text, @RunDir Path dir) throws Exception {
          Path file = Files.writeString(dir.resolve("out.txt"), text);
          Probe.ran("write" + text);
          return file;
        }
        @Job String read(@Result("write") Path file) throws Exception { return Files.readString(file); }
        """);

    assertOverlapIsWarnedOfAndNotCached();
  }

  @Test
  void aResultReadFromASideFileThatAnOverlappingRunOverwroteIsNotCached() {
    project.workflow(READS_SIDE_FILE);

    assertOverlapIsWarnedOfAndNotCached();
  }

  @Test
  void anOverlappingRunDoesNotHideThatAnotherRunOverwroteASideFile() {
    project.workflow(
        READS_SIDE_FILE
            + "@Job(cache = false) void idle(String text, @RunDir Path dir) { Probe.ran(\"idle\" + text); }");
    project.executedBy("submit", "--text", "A");
    project.write("hold-idleA", "");
    Project.StartedCommand idling = project.startFlow("submit", "--text", "A");
    project.awaitExecuted("idleA");
    project.flow("submit", "--text", "B").expect(0);
    project.delete("hold-idleA");
    idling.finish().expect(0);

    project.flow("submit", "--text", "A").expect(0);

    assertThat(project.path("runs/w/side.txt")).hasContent("A");
  }

  private void assertOverlapIsWarnedOfAndNotCached() {
    project.write("hold-writeA", "");
    Project.StartedCommand first = project.startFlow("submit", "--text", "A");
    project.awaitExecuted("writeA");
    assertThat(project.flow("submit", "--text", "B").expect(0).out()).contains("read = B");
    project.delete("hold-writeA");

    assertThat(first.finish().err()).contains("was going in the same run directory", ".txt");

    assertThat(project.flow("submit", "--text", "A").expect(0).out()).contains("read = A");
    assertThat(project.executedBy("submit", "--text", "A")).isEmpty();
  }

  @Test
  void runsThatOverlapWithFilesOfTheirOwnStayCached() {
    project.workflow(
        """
        @Job Path write(String text, @RunDir Path dir) throws Exception {
          Path file = Files.writeString(Files.createDirectories(dir.resolve(text)).resolve("out"), text);
          Probe.ran("write" + text);
          return text.equals("A") ? file : file.getParent();
        }
        """);
    project.write("hold-writeA", "");
    Project.StartedCommand first = project.startFlow("submit", "--text", "A");
    project.awaitExecuted("writeA");
    assertThat(project.flow("submit", "--text", "B").expect(0).err()).doesNotContain("warning");
    project.delete("hold-writeA");
    assertThat(first.finish().expect(0).err()).doesNotContain("warning");

    assertThat(project.executedBy("submit", "--text", "A")).isEmpty();
    assertThat(project.executedBy("submit", "--text", "B")).isEmpty();
  }

  @Test
  void aPipeIsReadAgainByEveryRun() {
    project.workflow(
        "@Job String read(Path input) throws Exception { Probe.ran(\"read\"); return Files.readString(input); }");
    project.run("mkfifo", "pipe").expect(0);

    for (String text : List.of("one", "two")) {
      project.start("bash", "-c", "printf %s > pipe".formatted(text));
      CommandResult run = project.flow("submit", "--input", "pipe").expect(0);
      assertThat(run.out()).contains("read = " + text);
      assertThat(run.err()).contains("is a pipe or a device");
    }

    project.flow("submit", "--input", "/dev/null").expect(0);
    assertThat(project.executedBy("submit", "--input", "/dev/null")).isEmpty();
  }

  @Test
  void anIndexPrefixIsComparedByTheFilesThatStartWithIt() {
    Programs.require("bwa");
    project.workflow(
        """
        @Job String align(Path index, Context ctx) {
          Probe.ran("align");
          return ctx.shellOutput("bwa mem {} /dev/null | grep -o 'SN:[a-z]*'", index);
        }
        """);
    for (String name : List.of("first", "second")) {
      project.write("ref.fa", ">" + name + "\n" + "ACGTTGCA".repeat(20) + "\n");
      project.run("bwa", "index", "-p", "genome", "ref.fa").expect(0);

      CommandResult run = project.flow("submit", "--index", "genome").expect(0);

      assertThat(run.out()).contains("align = SN:" + name);
      assertThat(run.err()).doesNotContain("warning");
      assertThat(project.executedBy("submit", "--index", "genome")).isEmpty();
    }
  }

  @Test
  void aTaskThatWritesFilesUnderAnOutputPrefixStaysCached() {
    project.workflow(
        "@Job void write(Path out) throws Exception { Probe.ran(\"write\"); Files.writeString(Path.of(out + \".txt\"), \"\"); }");
    project.flow("submit", "--out", "result").expect(0);

    assertThat(project.executedBy("submit", "--out", "result")).isEmpty();
    assertThat(project.executedBy("submit", "--out", "result")).isEmpty();
  }

  @Test
  void aLargeFileThatIsReplacedByOneOfItsSizeAndTimeIsSeen() throws IOException {
    assertReplacedLargeFileIsSeen(project::flow);
  }

  @Test
  void aReplacedLargeFileIsSeenInAResultThatTheReleaseCached() throws IOException {
    assertReplacedLargeFileIsSeen(new ReleasedFlow(project)::flow);
  }

  private void assertReplacedLargeFileIsSeen(Function<String[], CommandResult> firstFlow)
      throws IOException {
    project.workflow(
        """
        @Job List<Path> list(Path folder) { return List.of(folder.resolve("large")); }
        @Array char read(@Result("list") Path file) throws Exception { Probe.ran("read"); return Files.readString(file).charAt(0); }
        """);
    String[] submit = {"submit", "--folder", "in", "--set", "cache.digest_limit=1K"};
    Files.setLastModifiedTime(project.write("in/large", "a".repeat(5000)), FileTime.fromMillis(0));
    firstFlow.apply(submit).expect(0);
    project.run("chmod", "o-r", "in/large").expect(0);
    assertThat(project.executedBy(submit)).isEmpty();

    Files.setLastModifiedTime(project.write("in/large", "b".repeat(5000)), FileTime.fromMillis(0));

    assertThat(project.flow(submit).expect(0).out()).contains("read = [\"b\"]");
  }

  @Test
  void editingAClassThatIsLoadedByNameRerunsItsTask() {
    project.workflow(
        """
        @Job String load(String name) throws Exception { return Class.forName(name).getConstructor().newInstance().toString(); }
        @Job int other() { Probe.ran("other"); return 1; }
        """);
    String[] submit = {"submit", "-w", ".", "--name", "Plugin"};
    project.write(
        "Plugin.java", "public class Plugin { public String toString() { return \"one\"; } }");
    project.flow(submit).expect(0);
    project.edit("Plugin.java", "one", "two");

    assertThat(project.executedBy(submit)).isEmpty();
    assertThat(project.result("load")).isEqualTo("\"two\"");
  }
}
