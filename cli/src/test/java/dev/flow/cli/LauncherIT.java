package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests the {@code flow} script of a checkout, and the examples in the README. */
class LauncherIT {
  /** A workflow that returns whether its worker has a class-data archive. */
  static final String DETECTS_ARCHIVE =
      """
      import java.nio.file.*;
      class W {
        @dev.flow.Job boolean archived() throws Exception { return Files.readString(Path.of("/proc/self/maps")).contains("engine/classes.jsa"); }
      }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  @Slow
  void theReadmesCommandCountsWordsInAFreshCopyAndBuildsOnlyOnce() {
    Programs.require("mvn");
    project
        .run(
            "bash",
            "-ec",
            "mkdir copy; tar -C \"$0\" --exclude=target --exclude=.git --exclude=./runs -cf - . | tar -C copy -xf -",
            Project.CHECKOUT.toString())
        .expect(0);
    project.useOuterMavenRepository();
    String command =
        project.lines("copy/README.md").stream()
            .filter(line -> line.startsWith("./flow submit"))
            .findFirst()
            .orElseThrow();

    CommandResult first = project.run("bash", "-c", "cd copy && " + command).expect(0);

    String[] countsFromWc =
        project.run("bash", "-c", "cat copy/docs/*.md | wc -lw").out().strip().split(" +", -1);
    assertThat(first.out())
        .contains("\"lines\":%s,\"words\":%s,".formatted(countsFromWc[0], countsFromWc[1]))
        .containsPattern("\"commonest\":\\[\\{\"word\":\"\\p{L}+\"");
    assertThat(first.err()).startsWith("Building Flow...\nRunning word-count-");

    project.environment.put("LC_ALL", "C");
    project.write("Ü.java", "class Ü { @dev.flow.Job void größe() {} }");
    CommandResult second =
        project
            .run("bash", "-ec", "touch copy/pom.xml; ln -s copy/flow link; ./link dag -w Ü.java")
            .expect(0);
    assertThat(second.out()).contains("größe");
    assertThat(second.err()).isEmpty();

    assertThatArchivesAreUsedWhereTheyCanBeWritten();
    assertThatAnyChangeOfTheSourcesIsNoticed();
  }

  /** The launcher caches its digest of the sources, and this edit is dated before that cache. */
  private void assertThatAnyChangeOfTheSourcesIsNoticed() {
    project.intercept("mvn", "exit 1");
    project
        .run("bash", "-ec", "echo >>copy/core/pom.xml; touch -d 2001-01-01 copy/core/pom.xml")
        .expect(0);
    assertThat(project.run("copy/flow", "--version").expect(2).err())
        .startsWith("Building Flow...");
  }

  /** Permissions do not stop root, so plain files block the paths of the archives' folders. */
  private void assertThatArchivesAreUsedWhereTheyCanBeWritten() {
    project.write("W.java", DETECTS_ARCHIVE);
    String[] submit = {"copy/flow", "submit", "-w", "W.java", "--force"};

    assertThat(project.run(submit).expect(0).out()).contains("archived = true");
    project.write("Away.java", "class Away { @dev.flow.Job void job() {} }");
    String traced =
        "JAVA_TOOL_OPTIONS=-Xlog:class+load:file=$PWD/loaded-%p copy/flow submit -w Away.java --detach";
    project.run("bash", "-ec", traced + "; copy/flow status last --wait").expect(0);
    assertThat(project.run("bash", "-c", "grep -h 'DispatcherMain source' loaded-*").out())
        .contains("shared objects file")
        .doesNotContain("source: file");

    String block =
        "warm=$(echo copy/target/launcher/*/warm-*); rm -r $warm; touch $warm \"$0/${warm##*/}\"";
    project.run("bash", "-ec", block, project.manifest().getParent().toString()).expect(0);
    CommandResult without = project.run(submit).expect(0);
    assertThat(without.out()).contains("archived = false");
    assertThat(without.err()).startsWith("Running");
  }

  @Test
  void theReadmesWorkflowRuns() {
    project.write(
        "LineCount.java",
        Manual.blocksOf(Manual.pages().get(0)).stream()
            .filter(block -> block.language().equals("java"))
            .findFirst()
            .orElseThrow()
            .text());
    project.write("texts/a", "one\ntwo\n");
    project.flow("submit", "--run-dir", "demo", "--source", "texts/").expect(0);
    assertThat(project.path("demo/lines.txt")).hasContent("Tally[file=a, lines=2]");
  }
}
