package dev.flow.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.spi.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Checks that cache keys equal the released ones in {@code keys.txt}. A key that changes makes
 * users lose their cached results.
 */
class GoldenKeysIT {
  private static final Path FIXTURE =
      Project.CHECKOUT.resolve("cli/src/test/resources/released/keys");
  private static final String[] SUBMIT =
      ("submit --json --set cache.digest_limit=1K --weights b=0.5,a=2 --sheet sheet.csv"
              + " --folder in --output out --large large --index index/genome")
          .split(" ");

  // The folder is fixed, because keys contain absolute paths.
  @RegisterExtension final Project project = Project.at(Path.of("/tmp/flow-keys"));

  @BeforeEach
  void writeInputs() throws IOException {
    project.delete("Probe.java");
    Files.copy(FIXTURE.resolve("Golden.java"), project.path("Golden.java"));
    project.write("in/a.txt", "one");
    project.write("in/deeper/b.txt", "two");
    project.write("index/genome.1.bt2", "index");
    project.write(
        "sheet.csv", "group,size,file\nx,1,in/a.txt\ny,2,in/deeper/b.txt\nx,3,in/a.txt\n");
    Files.setLastModifiedTime(project.write("large", "x".repeat(5000)), FileTime.fromMillis(0));
  }

  @Test
  void everyKindOfArgumentAndCodeGivesItsReleasedKey() {
    project.flow(SUBMIT).expect(0);

    assertThat(storedKeys()).isEqualTo(Project.read(FIXTURE.resolve("keys.txt")));
  }

  @Test
  @Slow
  void whatTheReleaseExecutedUnderThoseKeysIsNotExecutedAgain() {
    ReleasedFlow released = new ReleasedFlow(project);
    released.flow(SUBMIT).expect(0);
    assertThat(storedKeys()).isEqualTo(Project.read(FIXTURE.resolve("keys.txt")));

    assertAllCached(project.flow(SUBMIT));
    assertAllCached(project.flow(SUBMIT));
    // A colleague who has not upgraded yet shares the manifest.
    assertAllCached(released.flow(SUBMIT));
  }

  private static void assertAllCached(CommandResult submit) {
    assertThat(submit.expect(0).json().get("tasks"))
        .hasSize(18)
        .allSatisfy(
            task -> assertThat(task.get("cached")).as("%s", task).isEqualTo(task.get("total")));
  }

  private String storedKeys() {
    RunFolder folder = RunFolder.at(project.runFolderIn("runs/golden")).orElseThrow();
    List<String> lines = new ArrayList<>();
    try (RunReader reader = RunReader.open(folder)) {
      for (Task task : reader.run().plan().graph().tasks()) {
        reader.forEachCall(
            task.name(),
            call ->
                lines.add(
                    "%s[%d] %s\n"
                        .formatted(
                            call.task(),
                            call.index(),
                            ((AttemptOutcome.Succeeded) call.outcome()).key())));
      }
    }
    return lines.stream().sorted().collect(joining());
  }
}
