package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Tests how a run keeps its results folder. {@code PublisherTest} has the cases of single files.
 */
class PublishingIT {
  @RegisterExtension final Project project = new Project();

  @Test
  void aSecondSubmitCopiesNothingAndADeletedFileComesBackEvenIfItsSourceWasFreed()
      throws IOException {
    Cohort cohort = new Cohort(project, "A1", "B1");
    Path results = project.path(Cohort.RESULTS);
    assertThat(cohort.submit().expect(0).out()).contains("Published files are in " + results);
    assertThat(project.flow("status", "last", "--json").json().get("publishDir").asText())
        .isEqualTo(results.toString());
    Path untouched = project.path(Cohort.RESULTS + "B/B.txt");
    Object before = Files.getAttribute(untouched, "unix:ctime");
    project.delete(Cohort.RESULTS + "qc/B/1/report.txt");
    assertThat(cohort.executedBySubmit()).isEmpty();
    assertThat(project.lines(Cohort.RESULTS + "qc/B/1/report.txt")).containsExactly("3");

    project.delete(Cohort.RESULTS + "A/A.txt");
    assertThat(cohort.submit("--dry-run").out())
        .contains("1 call would run: its freed files are needed");
    assertThat(cohort.executedBySubmit()).containsExactly("trimA1", "alignA1", "mergeA");

    assertThat(project.lines(Cohort.RESULTS + "A/A.txt")).containsExactly("A1", "-");
    assertThat(Files.getAttribute(untouched, "unix:ctime")).isEqualTo(before);
    assertThat(cohort.temporaryFiles()).isEmpty();
  }

  @Test
  void aRetryOfAnOlderRunWarnsThatItReplacesNewerFiles() {
    Cohort cohort = new Cohort(project, "A1");
    String older = cohort.submit("--suffix", "old", "--json").expect(0).json().get("run").asText();
    String newer = cohort.submit("--suffix", "new", "--json").expect(0).json().get("run").asText();

    assertThat(project.flow("retry", older).expect(0).err())
        .contains("warning: the newer run " + newer + " publishes to");
    assertThat(project.lines(Cohort.RESULTS + "A/A.txt")).containsExactly("A1", "old");

    assertThat(project.flow("retry", newer).expect(0).err()).doesNotContain("warning");
    assertThat(project.lines(Cohort.RESULTS + "A/A.txt")).containsExactly("A1", "new");
  }

  @Test
  void anEditedFileStaysAndARetryPublishesOnceItIsOutOfTheWay() {
    Cohort cohort = new Cohort(project, "A1");
    cohort.submit().expect(0);
    String published = Cohort.RESULTS + "A/A.txt";
    project.write(published, "my notes");
    project.takeExecuted();
    assertThat(cohort.submit().expect(0).err()).contains(published);
    assertThat(project.takeExecuted()).isEmpty();

    assertThat(cohort.submit("--suffix", "x").expect(1).err()).contains("merge[A]", published);
    assertThat(project.path(published)).hasContent("my notes");

    project.delete(published);
    assertThat(project.executedBy("retry", "last")).isEmpty();
    assertThat(project.lines(published)).containsExactly("A1", "x");
    assertThat(cohort.temporaryFiles()).isEmpty();
  }

  @Test
  void onlyAWholeRunPrunes() {
    Cohort cohort = new Cohort(project, "A1", "B1");
    cohort.submit().expect(0);
    project.write(Cohort.RESULTS + "B/mine.txt", "mine");
    cohort.setLanes("A1");

    cohort.submit("--set", "publish.prune=true", "--only", "trim").expect(0);
    assertThat(project.path(Cohort.RESULTS + "B/B.txt")).exists();
    cohort.submit("--set", "publish.prune=true").expect(0);

    assertThat(project.path(Cohort.RESULTS + "B").toFile().list()).containsExactly("mine.txt");
    assertThat(project.path(Cohort.RESULTS + "qc").toFile().list()).containsExactly("A");
    assertThat(project.path(Cohort.RESULTS + "A/A.txt")).exists();
  }

  @Test
  void twoFilesForOnePathFailTheLaterCall() {
    Cohort cohort = new Cohort(project, "A1", "B1");
    project.edit("W.java", "value = \"{sample}\", as = \"{sample}.txt\"", "\"all\"");

    CommandResult submit = cohort.submit("--json").expect(1);

    assertThat(submit.err()).contains("merge[A]", "merge[B]", "all/merged.tmp");
    assertThat(submit.task("merge").get("succeeded").asInt()).isOne();
  }

  @Test
  void linkingAFileWhileACallReadsItSpoilsNothing() {
    project.workflow(
        """
        @Job @dev.flow.data.Publish Path make(Context ctx) throws Exception { return Files.writeString(ctx.output("a"), "a"); }
        @Job void note(@RunDir Path dir, @Result("make") Path file) throws Exception {
          Probe.ran("note");
          Files.createLink(dir.resolve("mine"), file);
          while (Files.notExists(dir.resolve("results/make/a"))) { Thread.sleep(10); }
        }
        """);
    assertThat(project.submit("publish.mode=link").expect(0).err()).doesNotContain("warning");
    assertThat(project.run("stat", "-c", "%h", "runs/w/results/make/a").out().strip())
        .isEqualTo("3");

    project.delete("runs/w/results/make/a");
    assertThat(project.executedBy("submit")).isEmpty();
  }
}
