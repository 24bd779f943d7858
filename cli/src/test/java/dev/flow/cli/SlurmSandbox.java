package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A private, real Slurm cluster on loopback, for the tests of one class. */
final class SlurmSandbox implements AfterAllCallback {
  private final List<String> configuration;
  private Path dir;

  /** Takes further lines for {@code slurm.conf}. */
  SlurmSandbox(String... configuration) {
    this.configuration = List.of(configuration);
  }

  /** Points a project's commands at the cluster, which starts on first use. */
  void connect(Project project) throws IOException {
    Programs.require("slurmctld", "slurmd", "munged", "sbatch");
    if (dir == null) {
      // Not under a private temporary folder, because munge wants its socket open to all.
      dir = Files.createTempDirectory(Path.of("/tmp"), "flow-slurm");
      script("up", configuration);
    }
    project.environment.put("SLURM_CONF", dir.resolve("slurm.conf").toString());
  }

  /** The names of the project's jobs that have not ended, one for each index. */
  static List<String> liveJobs(Project project) {
    return project
        .run("squeue", "--noheader", "--array", "--format=%j")
        .expect(0)
        .out()
        .lines()
        .toList();
  }

  @Override
  public void afterAll(ExtensionContext context) throws IOException {
    if (dir != null) {
      script("down", List.of());
      try (Stream<Path> tree = Files.walk(dir)) {
        tree.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
      }
    }
  }

  private void script(String verb, List<String> arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "bash",
                Project.CHECKOUT.resolve("cli/src/test/resources/slurm-sandbox").toString(),
                verb,
                dir.toString()));
    command.addAll(arguments);
    Path log = dir.resolve(verb + ".log");
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
    builder.environment().put("SANDBOX_PORT", Integer.toString(freePortPair()));
    assertThat(builder.start().onExit().join().exitValue()).as(() -> Project.read(log)).isZero();
  }

  // Below the range that the system hands out, so that nothing takes them in between.
  private static int freePortPair() {
    return new Random()
        .ints(100, 20_000, 30_000)
        .filter(port -> isFree(port) && isFree(port + 1))
        .findFirst()
        .orElseThrow();
  }

  private static boolean isFree(int port) {
    try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
      return socket.isBound();
    } catch (IOException taken) {
      return false;
    }
  }
}
