package dev.flow.internal.startup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.process.JvmLaunch;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.code.ClassPaths;
import dev.flow.internal.store.code.SqliteLibrary;
import dev.flow.internal.store.code.StartupFiles;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Prepares the files that let commands and workers start quickly, for one build of Flow and one
 * JVM. It archives the classes that a {@link ClassLoadingTrial} loads, and unpacks SQLite's native
 * library. The launcher runs it once. A JVM that cannot use an archive runs without it.
 */
public final class Warmup {
  // Silences the JVM's messages about an unusable archive, and allows compiler directives.
  private static final String JVM_OPTIONS = "-Xlog:cds*=off -XX:+UnlockDiagnosticVMOptions\n";
  // Keeps the JVM's note on compiler directives out of a command's output. This also hides why a
  // JVM cannot start, so the launcher checks for that, and JVMs that have a log do without it.
  private static final String SILENCE = "-XX:-DisplayVMOutput";
  // With few cores, the optimizing compiler (C2) costs more time than it saves in Flow's own code.
  // It stays on for users' code, and for hashing, which it makes many times faster.
  private static final String DISPATCHER_DIRECTIVES =
      """
      [{match: "sun/security/provider/*.*", c2: {Exclude: false}}, {match: "*.*", c2: {Exclude: true}}]
      """;
  private static final String WORKER_DIRECTIVES =
      """
      [{match: "dev/flow/internal/*.*", c2: {Exclude: true}}]
      """;

  private final Path folder;
  private final Path commandJar;
  private final StartupFiles engineFiles;

  private Warmup(Path folder, Path commandJar) {
    this.folder = folder;
    this.commandJar = commandJar;
    this.engineFiles = new StartupFiles(folder.resolve("engine"));
  }

  /** Takes an empty folder and the command's jar, and leaves an argument file for {@code java}. */
  public static void main(String[] args) throws IOException, InterruptedException {
    new Warmup(Path.of(args[0]).toAbsolutePath(), Path.of(args[1]).toAbsolutePath()).prepare();
  }

  private void prepare() throws IOException, InterruptedException {
    Files.createDirectory(engineFiles.folder());
    Files.writeString(engineFiles.jvmOptions(), JVM_OPTIONS);
    Files.writeString(engineFiles.dispatcherDirectives(), DISPATCHER_DIRECTIVES);
    Files.writeString(engineFiles.workerDirectives(), WORKER_DIRECTIVES);
    // Otherwise the SQLite driver runs uname and unpacks the library for every command.
    SqliteLibrary.unpack(engineFiles.sqliteLibrary());
    engineFiles.writeJarNames();

    ClassLoadingTrial.ClassLists classes =
        new ClassLoadingTrial(folder.resolve("training"), commandJar).run();
    Path commandArchive = folder.resolve("command.jsa");
    createArchive(classes.ofCommands(), commandJar.toString(), commandArchive);
    createArchive(classes.ofEngine(), ClassPaths.join(ClassPaths.ofFlow()), engineFiles.archive());

    List<String> options = new ArrayList<>(engineFiles.dispatcherOptions(commandArchive));
    options.add(SILENCE);
    options.add("-D" + StartupFiles.PROPERTY + "=" + engineFiles.folder());
    // Fails here if the JVM does not know one of the options, rather than in every later command.
    JvmRunner.run(
        withoutSiteOptions(), Stream.concat(options.stream(), Stream.of("-version")).toList());
    publishOptions(options);
  }

  private void createArchive(Set<String> classes, String classPath, Path archive)
      throws IOException, InterruptedException {
    Path list = Files.write(folder.resolve("classes"), classes);
    JvmRunner.run(
        withoutSiteOptions(),
        List.of(
            "-Xshare:dump",
            // A dump reserves 3 GB beside its heap, which counts under ulimit -v.
            "-Xmx256m",
            "-XX:SharedClassListFile=" + list,
            "-XX:SharedArchiveFile=" + archive,
            "-cp",
            classPath));
    Files.delete(list);
  }

  /** The archives serve later commands too, whose options may differ. An agent forbids a dump. */
  private static ProcessBuilder withoutSiteOptions() {
    ProcessBuilder builder = new ProcessBuilder();
    JvmLaunch.OPTION_VARIABLES.forEach(builder.environment()::remove);
    return builder;
  }

  /**
   * Syncs the other files to disk and only then writes the options file, because a JVM crashes on a
   * partly written archive.
   */
  private void publishOptions(List<String> options) throws IOException {
    for (Path file :
        Stream.of(folder, engineFiles.folder())
            .map(FileOperations::list)
            .flatMap(List::stream)
            .toList()) {
      try (FileChannel written = FileChannel.open(file)) {
        written.force(true);
      }
    }
    String text =
        options.stream()
            .map(option -> '"' + option.replace("\\", "\\\\").replace("\"", "\\\"") + "\"\n")
            .collect(joining());
    FileOperations.writeAtomically(
        folder.resolve("options"), out -> out.write(text.getBytes(UTF_8)));
  }
}
