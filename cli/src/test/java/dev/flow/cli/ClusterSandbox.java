package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A private, real cluster on loopback, shared by the tests of one class. It starts on first use.
 */
abstract class ClusterSandbox implements AfterAllCallback {
  private static final Pattern EXPORT = Pattern.compile("^export (\\w+)=(.*)$", Pattern.MULTILINE);
  private static final int PORT_COUNT = 22;

  private final String script;
  private final List<String> configuration;
  private final Map<String, String> exportedVariables = new HashMap<>();
  final Map<String, String> scriptEnvironment = new HashMap<>();
  Path dir;

  ClusterSandbox(String script, String... configuration) {
    this.script = script;
    this.configuration = List.of(configuration);
  }

  /** Points a project's commands at the cluster. */
  void connect(Project project) throws IOException {
    if (dir == null) {
      // Not under a private temporary folder, because munge wants its socket open to all.
      dir = Files.createTempDirectory(Path.of("/tmp"), "flow-" + script);
      EXPORT
          .matcher(runScript("up", configuration))
          .results()
          .forEach(export -> exportedVariables.put(export.group(1), export.group(2)));
    }
    assertThat(exportedVariables).as("the variables of a cluster that came up").isNotEmpty();
    project.environment.putAll(exportedVariables);
  }

  @Override
  public void afterAll(ExtensionContext context) throws IOException {
    if (dir != null) {
      runScript("down", List.of());
      try (Stream<Path> tree = Files.walk(dir)) {
        tree.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
      }
    }
  }

  private String runScript(String verb, List<String> arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "bash",
                Project.CHECKOUT.resolve("cli/src/test/resources/" + script).toString(),
                verb,
                dir.toString()));
    command.addAll(arguments);
    Path log = dir.resolve(verb + ".log");
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
    builder.environment().put("SANDBOX_PORT", Integer.toString(findFreePortRange()));
    builder.environment().putAll(scriptEnvironment);
    assertThat(builder.start().onExit().join().exitValue()).as(() -> Project.read(log)).isZero();
    return Project.read(log);
  }

  // Returns the first of a range of free ports. They lie below the ports that the system assigns,
  // so that nothing takes them before the cluster starts.
  private static int findFreePortRange() {
    return new Random()
        .ints(100, 20_000, 30_000)
        .filter(
            first -> IntStream.range(first, first + PORT_COUNT).allMatch(ClusterSandbox::isFree))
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
