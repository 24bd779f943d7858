package dev.flow.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.startup.Warmup;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.code.StartupFiles;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.Stream;

/**
 * Builds the class-data archives that the launcher would make, once for all tests. They halve the
 * time that a command takes.
 */
final class SharedClassDataArchives {
  // When all processors are busy, JIT compilation costs a short process more than it saves.
  private static final String REDUCED_JIT_OPTIONS =
      "-XX:TieredStopAtLevel=1 -XX:CompileThresholdScaling=8";

  /** The argument that makes {@code java} use the archives. */
  static final String JAVA_ARGUMENT = "@" + prepare();

  private SharedClassDataArchives() {}

  /** Makes the workers of runs that this JVM dispatches use the archives. */
  static void useForWorkersOfThisJvm() {
    System.setProperty(
        StartupFiles.PROPERTY,
        Path.of(JAVA_ARGUMENT.substring(1)).resolveSibling("engine").toString());
  }

  private static Path prepare() {
    Path folder = Project.JAR.resolveSibling("test-startup");
    Path options = folder.resolve("options");
    long jarsModifiedMillis =
        Stream.concat(
                Stream.of(Project.JAR.toFile()),
                Stream.of(Project.JAR.resolveSibling("lib").toFile().listFiles()))
            .mapToLong(File::lastModified)
            .max()
            .orElseThrow();
    // Several JVMs run tests side by side.
    try (FileChannel lock =
        FileChannel.open(
            Path.of(folder + ".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      lock.lock();
      if (options.toFile().lastModified() < jarsModifiedMillis) {
        FileOperations.deleteTree(folder);
        Files.createDirectory(folder);
        Process warmUp =
            new ProcessBuilder(
                    Project.JAVA_HOME + "/bin/java",
                    "-cp",
                    Project.JAR.toString(),
                    Warmup.class.getName(),
                    folder.toString(),
                    Project.JAR.toString())
                .redirectErrorStream(true)
                .start();
        String output = new String(warmUp.getInputStream().readAllBytes(), UTF_8);
        assertThat(warmUp.onExit().join().exitValue()).as(output).isZero();
        Files.writeString(
            new StartupFiles(folder.resolve("engine")).jvmOptions(),
            REDUCED_JIT_OPTIONS,
            StandardOpenOption.APPEND);
      }

      return options;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
