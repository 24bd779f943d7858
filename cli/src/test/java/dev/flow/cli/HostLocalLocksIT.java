package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.flow.State;
import dev.flow.cli.Project.StartedCommand;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.internal.store.db.Manifest;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Tests Flow where locks do not reach other hosts, as with Lustre's localflock and NFS's nolock.
 * Those cannot be mounted here, so a preloaded library hides each process's locks from the others.
 */
class HostLocalLocksIT {
  private static final long SEED = Long.getLong("flow.lockSeed", 0);

  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void writeWorkflow() {
    project.workflow("@Job int one() { Probe.ran(\"one\"); return 1; }");
  }

  @Test
  void readersLeaveALiveJournalAloneAndShowTheLastCommit() throws IOException {
    StartedCommand submit = submitUntilHeldInACommitTo("run.db");
    Path journal = project.runFolderIn("runs/w").resolve("run.db-journal");
    byte[] contents = Files.readAllBytes(journal);

    assertThat(project.flow("status", "last").expect(0).out()).contains("RUNNING", "0/1");
    project.flow("events", "last").expect(0);
    project.flow("gc", "--older-than", "0s", "--yes").expect(0);

    assertThat(journal).hasBinaryContent(contents);
    project.delete("hold-run.db");
    assertThat(submit.finish().expect(0).out()).contains("one = 1");
  }

  @Test
  void theJournalOfADeadDispatcherIsRolledBackAndItsRunCanBeRetried() {
    project.kill(submitUntilHeldInACommitTo("run.db"));

    assertThat(project.flow("status", "last", "--json").state()).isEqualTo("STALLED");
    assertThat(project.runFolderIn("runs/w").resolve("run.db-journal")).doesNotExist();
    assertThat(project.flow("retry", "last").expect(0).out()).contains("one = 1");
  }

  @Test
  void theManifestIsLeftAloneUntilItsWriterIsDead() throws IOException {
    StartedCommand submit = submitUntilHeldInACommitTo("manifest.db");
    Path journal = Path.of(project.manifest() + "-journal");
    byte[] contents = Files.readAllBytes(journal);

    StartedCommand list = project.startFlow("runs", "--json");
    ManifestLock.awaitLockMessage(list);
    assertThat(journal).hasBinaryContent(contents);

    submit.process().destroyForcibly();
    assertThat(list.finish().expect(0).json()).hasSize(1);
    assertThat(project.manifest().getParent()).isDirectoryNotContaining("glob:**/manifest.db-*");
  }

  /** Commands that are started afterwards do not see the submit's locks. */
  private StartedCommand submitUntilHeldInACommitTo(String database) {
    preload("held-commit");
    project.write("hold-one", "");
    StartedCommand submit = project.startFlow("submit");
    project.awaitExecuted("one");
    project.awaitTask("one", task -> task.state() == State.RUNNING);
    project.write("hold-" + database, "");
    project.delete("hold-one");
    Project.eventually().until(() -> Files.exists(project.path("held")));
    hideLocks();
    return submit;
  }

  @Test
  void busyWritersAndReadersOfWhichSomeAreKilledDamageNothingAndLoseNothing() throws Exception {
    hideLocks();
    List<StartedCommand> processes = new ArrayList<>();
    for (int writer = 0; writer < DatabaseStress.WRITERS; writer++) {
      processes.add(startStress("manifest", SEED, writer, 0));
    }
    processes.add(startStress("dispatcher"));
    processes.add(startStress("reader"));
    processes.forEach(process -> awaitLines(process, 1));
    project.write("go", "");

    Random random = new Random(SEED);
    for (int writer = 1; writer < DatabaseStress.WRITERS; writer++) {
      StartedCommand killed = processes.get(writer);
      awaitLines(killed, 2 + random.nextInt(DatabaseStress.BATCHES / 2));
      killed.process().destroyForcibly();
      assertThat(killed.finish().err()).doesNotContain("Exception");
      // A batch that was reported as stored is never stored again.
      processes.set(writer, startStress("manifest", SEED, writer, linesOf(killed) - 1));
    }
    processes.forEach(process -> process.finish().expect(0));

    assertIntact(project.path(".flow/run/run.db"));
    assertIntact(project.path("manifest.db"));
    try (Manifest manifest = Manifest.openIfPresent(project.path("manifest.db"))) {
      for (int writer = 0; writer < DatabaseStress.WRITERS; writer++) {
        for (int batch = 0; batch < DatabaseStress.BATCHES; batch++) {
          assertThat(
                  DatabaseStress.countStored(manifest, DatabaseStress.batch(SEED, writer, batch)))
              .as("batch %d of writer %d", batch, writer)
              .isEqualTo(DatabaseStress.BATCH_SIZE);
        }
      }
    }
  }

  private StartedCommand startStress(Object... arguments) throws URISyntaxException {
    Path classes = Path.of(getClass().getProtectionDomain().getCodeSource().getLocation().toURI());
    return project.start(
        Stream.concat(
                Stream.of(
                    Project.JAVA_HOME + "/bin/java",
                    "-XX:+UseSerialGC",
                    "-XX:TieredStopAtLevel=1",
                    "-Djava.io.tmpdir=" + project.dir(),
                    "-cp",
                    Project.JAR + ":" + classes,
                    DatabaseStress.class.getName()),
                Stream.of(arguments).map(String::valueOf))
            .toArray(String[]::new));
  }

  private static void awaitLines(StartedCommand command, int lines) {
    Project.eventually()
        .pollInterval(Duration.ofMillis(10))
        .until(() -> linesOf(command) >= lines || !command.process().isAlive());
  }

  private static int linesOf(StartedCommand command) {
    return (int) Project.read(command.out()).lines().count();
  }

  private static void assertIntact(Path database) throws SQLException {
    try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + database);
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery("PRAGMA integrity_check")) {
      assertThat(rows.getString(1)).isEqualTo("ok");
    }
  }

  /** The command sees a list of mounts with two invented lines. */
  @Test
  void doctorSaysWhatFollowsFromTheMountOptions() {
    assumeTrue(
        project.run("unshare", "-rm", "true").status() == 0, "user namespaces are not allowed");

    assertThat(doctorWith("localflock").expect(0).out())
        .containsPattern("manifest.*\\(nfs\\) is mounted with nolock.*defaults.store_path")
        .containsPattern(
            "run directory.*\\(lustre\\) is mounted with localflock.*defaults.run_dir");
    assertThat(doctorWith("noflock").expect(1).out())
        .contains("has no working locks (it is mounted with noflock)");
  }

  private CommandResult doctorWith(String lustreOption) {
    project.write(
        "mountinfo",
        Project.read(Path.of("/proc/self/mountinfo"))
            + """
            901 1 0:91 / %s rw - nfs server:/home rw,vers=3,nolock,local_lock=all
            902 1 0:92 / %s rw shared:7 - lustre server@tcp:/fs rw,%s,lazystatfs
            """
                .formatted(project.environment.get("HOME"), project.path("scratch"), lustreOption));
    return project.run(
        "unshare",
        "-rm",
        "bash",
        "-ec",
        "mount --bind mountinfo /proc/$$/mountinfo; exec %s doctor --run-dir scratch/runs"
            .formatted(ShellQuoting.join(Project.flowCommand())));
  }

  private void hideLocks() {
    preload("local-locks");
    project.environment.put("LOCAL_LOCKS", project.dir().getParent().toString());
  }

  private void preload(String shim) {
    Programs.require("gcc");
    Path source = Project.CHECKOUT.resolve("cli/src/test/resources/shims/" + shim + ".c");
    Path library = project.path(shim + ".so");
    project
        .run("gcc", "-shared", "-fPIC", "-o", library.toString(), source.toString(), "-ldl")
        .expect(0);
    project.environment.put("LD_PRELOAD", library.toString());
    project.runCommandsAsProcesses();
  }
}
