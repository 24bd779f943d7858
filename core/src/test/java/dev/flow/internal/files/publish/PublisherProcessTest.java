package dev.flow.internal.files.publish;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests publishing in a process of its own, which can be killed, and can have its own mounts. */
class PublisherProcessTest {
  private static final String CONTENT = "x".repeat(600_000);

  private PublishFixture disk;

  /** Publishes the work file {@code a} as {@code sub/f}, and prints the outcome. */
  static final class Main {
    private Main() {}

    public static void main(String[] arguments) {
      PublishFixture disk = new PublishFixture(Path.of("").toAbsolutePath());
      System.out.println(
          disk.publisher("w-1")
              .publish(
                  disk.target("a", "sub/f"),
                  "1",
                  false,
                  () -> true,
                  bytes -> {
                    while (arguments.length > 0) {
                      System.out.println("copying");
                      LockSupport.park();
                    }
                  }));
    }
  }

  @BeforeEach
  void setUp(@TempDir Path root) throws IOException {
    disk = new PublishFixture(root);
    disk.write("a", CONTENT);
  }

  @Test
  void aKilledCopyShowsNoFileAndIsCompletedWithoutLitter() throws Exception {
    Process process = script("exec \"$@\" hang").start();
    try {
      assertThat(process.inputReader(UTF_8).readLine()).isEqualTo("copying");
    } finally {
      process.destroyForcibly().waitFor();
    }
    assertThat(disk.files()).singleElement().asString().startsWith(".flow/");

    assertThat(PublishFixture.publish(disk.publisher("w-1"), disk.target("a", "sub/f"), "1"))
        .isEqualTo(new Publisher.Done(Optional.empty()));
    assertThat(disk.files()).containsExactly("sub/f");
    assertThat(disk.results().resolve("sub/f")).hasContent(CONTENT);
  }

  @Test
  void aFullDiskFailsCleanlyAndALaterTryCompletes() throws Exception {
    assertThat(runWithFullDiskAt("results"))
        .matches("(?s)Failed.*No space left.*\\]\nDone.*\\]\nresults/sub/f\n");
  }

  @Test
  void aTargetMayLieOnAnotherFileSystemWhichMayBeFull() throws Exception {
    assertThat(runWithFullDiskAt("results/sub"))
        .matches("(?s)Failed.*No space left.*\\]\nDone.*\\]\nresults/sub/f\n");
  }

  /** Publishes to a full disk, makes room, and publishes again. Lists the files after each try. */
  private String runWithFullDiskAt(String folder) throws Exception {
    assumeTrue(
        script("unshare -rm true").start().waitFor() == 0, "user namespaces are not allowed");
    Files.writeString(
        disk.root().resolve("steps.sh"),
        """
        list() { find results -type f ! -name '*.journal'; }
        mkdir -p FOLDER; mount -t tmpfs -o size=1m none FOLDER
        head -c 800000 /dev/zero > FOLDER/filler
        "$@"; rm FOLDER/filler; list
        "$@"; list
        cmp results/sub/f .flow/w-1/work/task/a
        """
            .replace("FOLDER", folder));
    Process process = script("unshare -rm bash -e steps.sh \"$@\"").start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output;
  }

  /** A line of bash, whose arguments are the command that runs {@link Main}. */
  private ProcessBuilder script(String line) {
    ProcessBuilder builder =
        new ProcessBuilder(
            "bash",
            "-c",
            line,
            "bash",
            System.getProperty("java.home") + "/bin/java",
            "-cp",
            System.getProperty("java.class.path"),
            Main.class.getName());
    builder.environment().put("LC_ALL", "C");
    return builder.directory(disk.root().toFile()).redirectError(ProcessBuilder.Redirect.INHERIT);
  }
}
