package dev.flow.cli.startup;

import static java.util.stream.Collectors.joining;

import dev.flow.run.Program;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.sqlite.SQLiteJDBCLoader;
import org.sqlite.util.LibraryLoaderUtil;

/**
 * Prepares, for one build and one JVM, what lets commands and workers start quickly: SQLite's
 * native library unpacked, and archives of the classes that a rehearsal shows them to load. The
 * launcher runs it once. A JVM that cannot use an archive goes on without it.
 */
public final class Warmup {
  // On a few cores the optimizing compiler costs far more time than it wins back in Flow's own
  // code.
  // It is left for users' code, and for hashing, which is many times as fast with it.
  private static final String COMMAND_DIRECTIVES =
      """
      [{match: "sun/security/provider/*.*", c2: {Exclude: false}}, {match: "*.*", c2: {Exclude: true}}]
      """;
  private static final String WORKER_DIRECTIVES =
      """
      [{match: "dev/flow/internal/*.*", c2: {Exclude: true}}]
      """;

  private final Path folder;
  private final Path flowJar;

  private Warmup(Path folder, Path flowJar) {
    this.folder = folder;
    this.flowJar = flowJar;
  }

  /** Takes an empty folder and Flow's jar, and leaves the JVM's options in a file in the folder. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Warmup warmup =
        new Warmup(Path.of(args[0]).toAbsolutePath(), Path.of(args[1]).toAbsolutePath());
    List<String> options = new ArrayList<>(warmup.unpackSqlite());
    options.addAll(warmup.archiveClasses(options));
    // This file comes last, and so says that all the rest is there.
    warmup.publish("options", options);
  }

  /** Otherwise the driver unpacks it for each command, after running {@code uname}. */
  private List<String> unpackSqlite() throws IOException {
    String name = LibraryLoaderUtil.getNativeLibName();
    try (InputStream library =
        SQLiteJDBCLoader.class.getResourceAsStream(
            LibraryLoaderUtil.getNativeLibResourcePath() + "/" + name)) {
      if (library == null) {
        return List.of();
      }
      Files.copy(library, folder.resolve(name));
      return List.of("-Dorg.sqlite.lib.path=" + folder, "-Dorg.sqlite.lib.name=" + name);
    }
  }

  private List<String> archiveClasses(List<String> options)
      throws IOException, InterruptedException {
    Rehearsal.Classes classes =
        new Rehearsal(folder.resolve("rehearsal"), flowJar, options).perform();
    String workerJars =
        Program.flowClassPath().stream().map(Path::toString).collect(joining(File.pathSeparator));
    Path workerOptions =
        publish(
            "worker.options",
            optionsFor("worker", workerJars, classes.ofWorkers(), WORKER_DIRECTIVES));
    List<String> added =
        new ArrayList<>(
            optionsFor("command", flowJar.toString(), classes.ofCommands(), COMMAND_DIRECTIVES));
    // The engine reads these two when it starts a local worker.
    added.addAll(
        List.of("-Dflow.worker.options=" + workerOptions, "-Dflow.worker.jars=" + workerJars));
    return added;
  }

  private List<String> optionsFor(
      String name, String classPath, Set<String> classes, String directives)
      throws IOException, InterruptedException {
    List<String> options =
        List.of(
            "-XX:SharedArchiveFile=" + archive(name, classPath, classes),
            "-Xlog:cds*=off",
            "-XX:+UnlockDiagnosticVMOptions",
            "-XX:-DisplayVMOutput",
            "-XX:CompilerDirectivesFile="
                + Files.writeString(folder.resolve(name + ".directives"), directives));
    // Fails on a JVM that does not know one of them, so that no command ever meets that.
    Jvm.run(
        new ProcessBuilder(),
        Stream.concat(options.stream(), Stream.of("-cp", classPath, "-version")).toList());
    return options;
  }

  private Path archive(String name, String classPath, Set<String> classes)
      throws IOException, InterruptedException {
    Path list = Files.write(folder.resolve(name + ".classes"), classes);
    Path archive = folder.resolve(name + ".jsa");
    Jvm.run(
        new ProcessBuilder(),
        List.of(
            "-Xshare:dump",
            "-XX:SharedClassListFile=" + list,
            "-XX:SharedArchiveFile=" + archive,
            "-cp",
            classPath));
    // A JVM crashes on an archive that a power cut has left short.
    try (FileChannel written = FileChannel.open(archive)) {
      written.force(true);
    }
    Files.delete(list);
    return archive;
  }

  /** Writes an argument file for {@code java}. */
  private Path publish(String name, List<String> options) throws IOException {
    Path draft =
        Files.write(
            folder.resolve("draft"),
            options.stream()
                .map(option -> '"' + option.replace("\\", "\\\\").replace("\"", "\\\"") + '"')
                .toList());
    return Files.move(draft, folder.resolve(name), StandardCopyOption.ATOMIC_MOVE);
  }
}
