package dev.flow.internal.store.code;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.folder.RunFolder;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Properties;

/**
 * A folder of files that make Flow's JVMs start quickly. Its class-data archive is valid only for a
 * class path that starts with exactly the files that the archive was made from.
 */
public record StartupFiles(Path folder) {
  /**
   * The system property that names this installation's folder. Setting it promises that Flow's jars
   * never change.
   */
  public static final String PROPERTY = "flow.startup";

  private static final String SUFFIX = ".startup";

  public static Optional<StartupFiles> installed() {
    return Optional.ofNullable(System.getProperty(PROPERTY)).map(Path::of).map(StartupFiles::new);
  }

  /** Returns the startup files of a run's code snapshot, if it has any. */
  public static Optional<StartupFiles> of(Plan.Code code, RunFolder run) {
    return code.jars().stream()
        .findFirst()
        .map(jar -> run.code().resolve(jar + SUFFIX))
        .filter(Files::isDirectory)
        .map(StartupFiles::new);
  }

  public static boolean isStartupFolder(Path folder) {
    return FileOperations.name(folder).endsWith(SUFFIX);
  }

  /**
   * Hard-links these files beside a run's link to Flow's first jar, so that they remain if the
   * installation is removed.
   */
  void linkBeside(Path jar) {
    Path target = Path.of(jar + SUFFIX);
    Path tempFolder = Path.of(jar + ".draft" + SUFFIX);
    try {
      if (Files.notExists(target)) {
        Files.createDirectory(tempFolder);
        for (Path file : FileOperations.list(folder)) {
          Files.createLink(tempFolder.resolve(file.getFileName()), file);
        }
        Files.move(tempFolder, target, StandardCopyOption.ATOMIC_MOVE);
      }
    } catch (IOException cannotLink) {
      FileOperations.deleteTree(tempFolder);
    }
  }

  public Path archive() {
    return folder.resolve("classes.jsa");
  }

  /** The file of options that all of Flow's JVMs are given. */
  public Path jvmOptions() {
    return folder.resolve("jvm.options");
  }

  public Path workerDirectives() {
    return folder.resolve("worker.directives");
  }

  public Path dispatcherDirectives() {
    return folder.resolve("dispatcher.directives");
  }

  public Path sqliteLibrary() {
    return folder.resolve(System.mapLibraryName("sqlitejdbc"));
  }

  /**
   * Stores the names that Flow's jars have in a code snapshot, so that a submit need not read the
   * jars.
   */
  public void writeJarNames() {
    Properties names = new Properties();
    for (Path jar : ClassPaths.expand(ClassPaths.ofFlow())) {
      names.setProperty(jar.toString(), CodeSnapshot.jarNamesOf(List.of(jar)).get(0));
    }
    FileOperations.writeAtomically(jarNamesFile(), out -> names.store(out, null));
  }

  /** Returns the stored snapshot names of Flow's jars, by path. */
  Properties readJarNames() {
    Properties names = new Properties();
    try (InputStream in = Files.newInputStream(jarNamesFile())) {
      names.load(in);
    } catch (IOException e) {
      // The names can be computed again from the jars.
      names.clear();
    }
    return names;
  }

  private Path jarNamesFile() {
    return folder.resolve("jars.properties");
  }

  public List<String> workerOptions() {
    return options(archive(), workerDirectives());
  }

  /** Returns the options for a dispatcher's JVM that uses the given class-data archive. */
  public List<String> dispatcherOptions(Path archive) {
    List<String> options = new ArrayList<>(options(archive, dispatcherDirectives()));
    // Profiles only serve the optimizing compiler, which the directives all but turn off.
    for (String profile :
        List.of("Calls", "VirtualCalls", "InlinedCalls", "Branches", "Checkcasts")) {
      options.add("-XX:-C1Profile" + profile);
    }

    // Generating a reflection accessor pays off only after far more calls than serializing Flow's
    // own records takes.
    options.addAll(
        List.of(
            "-Dsun.reflect.inflationThreshold=10000", "-Djdk.reflect.useNativeAccessorOnly=true"));
    options.add("-D" + SqliteLibrary.FOLDER_PROPERTY + "=" + folder);
    return options;
  }

  private List<String> options(Path archive, Path directives) {
    return List.of(
        "-XX:SharedArchiveFile=" + archive,
        "-XX:VMOptionsFile=" + jvmOptions(),
        "-XX:CompilerDirectivesFile=" + directives);
  }
}
