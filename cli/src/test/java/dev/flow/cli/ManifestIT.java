package dev.flow.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.store.folder.Lease;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.run.Cleanup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests a manifest that is shared by many runs or damaged, and {@code flow gc}. */
class ManifestIT {
  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void writeWorkflow() {
    project.workflow(
        """
        @Array int square(@Each int n) { Probe.ran(n); return n * n; }
        @Job Path total(@Result("square") List<Integer> all, Context ctx) throws Exception {
          return Files.writeString(ctx.workDir().resolve("total"), "" + all.stream().mapToInt(n -> n).sum());
        }
        """);
  }

  @Test
  void eightRunsAtOnceShareOneManifest() {
    project.flow("dag").expect(0);
    List<Project.StartedCommand> runs =
        IntStream.range(0, 8)
            .mapToObj(
                run ->
                    project.startFlow(
                        "submit",
                        "--json",
                        "--workers",
                        "1",
                        "--n",
                        numbers(100 * run, 100 * run + 200)))
            .toList();
    assertThat(runs.stream().map(Project.StartedCommand::finish).toList())
        .allSatisfy(run -> assertThat(run.expect(0).err()).doesNotContain("warning", "error"));

    assertThat(project.flow("runs", "--json", "--status", "succeeded").json()).hasSize(8);
    assertThat(
            project
                .flow("submit", "--json", "--n", numbers(0, 900))
                .task("square")
                .get("cached")
                .asInt())
        .isEqualTo(900);
  }

  @Test
  void aRunGoesOnWithADamagedManifestAndAReindexRestoresItsResults() throws IOException {
    Files.createDirectories(project.manifest().getParent());
    Files.writeString(project.manifest(), "scribbled over ".repeat(500));
    CommandResult run = project.flow("submit", "--n", "1,2").expect(0);
    assertThat(run.err()).containsOnlyOnce("warning").contains("damaged");
    assertThat(project.flow("status", "last").expect(2).err()).contains("flow runs --reindex");
    assertThat(project.flow("status", "runs/w", "--json").state()).isEqualTo("SUCCEEDED");

    assertThat(project.flow("runs", "--reindex", "runs/w", "--json").expect(0).json()).hasSize(1);
    project.takeExecuted();
    project.flow("submit", "--n", "1,2,3").expect(0);
    assertThat(project.takeExecuted()).containsExactly("3");
  }

  @Test
  void gcRemovesACancelRequestThatNoDispatcherHasRead() {
    project.workflow("@Job int one() { return 1; }");
    project.flow("submit", "--run-dir", "out").expect(0);
    Path runFolder = project.runFolderIn("out");
    CancelRequest.WHOLE_RUN.publish(RunFolder.at(runFolder).orElseThrow());

    project.flow("gc", "--older-than", "0s").expect(0);

    assertThat(runFolder).doesNotExist();
  }

  @Test
  void aRunWhoseLeaseIsTakenWhileGcAsksIsKeptAndNotCounted() {
    project.workflow("@Job int one() { return 1; }");
    project.flow("submit", "--run-dir", "out").expect(0);
    RunFolder run = RunFolder.at(project.runFolderIn("out")).orElseThrow();
    List<Lease> leases = new ArrayList<>();

    Cleanup cleanup =
        project
            .api()
            .gc(
                Duration.ZERO,
                Optional.empty(),
                proposal -> leases.add(Lease.acquire(run).orElseThrow()));
    leases.forEach(Lease::close);

    assertThat(cleanup.runs()).isEmpty();
    assertThat(cleanup.bytes()).isZero();
    assertThat(cleanup.spared()).containsExactly(Map.entry(run.id().text(), "it is running"));
  }

  @Test
  void gcFreesOldRunsButNothingThatALiveRunOrAUserNeeds() {
    String old =
        project
            .flow("submit", "--n", "1,2", "--run-dir", "old", "--json")
            .json()
            .get("run")
            .asText();
    Path runFolder = project.runFolderIn("old");
    Path notes = project.write(runFolder.resolve("logs/my notes.txt").toString(), "mine");
    Path output = Path.of(project.flow("result", old, "total").json().asText());
    project.write("hold-3", "");
    String live = project.flow("submit", "--n", "2,3", "--detach").expect(0).out().strip();
    Project.eventually()
        .until(
            () -> project.flow("status", live, "--json").task("square").get("cached").asInt() == 1);

    assertThat(project.flow("gc").expect(0).out()).isEmpty();
    assertThat(project.flow("gc", "--older-than", "0s", "--dry-run").out()).isEqualTo(old + "\n");
    assertThat(runFolder.resolve("run.db")).exists();
    assertThat(project.flow("gc", "--older-than", "0s").expect(0).err())
        .contains("Keeping " + live, "Removed 1 run");

    assertThat(project.run("find", "old", "-type", "f").out().lines().map(project::path))
        .containsExactlyInAnyOrder(notes, output);
    project.delete("hold-3");
    project.flow("status", live, "--wait").expect(0);
    project.takeExecuted();
    project.flow("submit", "--n", "1,2,3").expect(0);
    assertThat(project.takeExecuted()).containsExactly("1");
  }

  private static String numbers(int from, int to) {
    return IntStream.range(from, to).mapToObj(Integer::toString).collect(joining(","));
  }
}
