package dev.flow.internal.store.code;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.FilePermissions;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.table.ParquetLibrary;
import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.LocalDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Properties;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/**
 * Copies a class path into a run's folder, so that rebuilding the workflow or upgrading Flow does
 * not change the code under queued jobs. Jars are named by their content and stored once for each
 * run directory; a run holds hard links to those it uses.
 */
public final class CodeSnapshot {
  private static final LocalDateTime FIXED_TIME = LocalDateTime.of(2000, 1, 1, 0, 0);

  private CodeSnapshot() {}

  /** One entry of a class path as a jar, which is named by its content. */
  private record Jar(String name, Path origin, FileOperations.Contents contents) {}

  /** Returns the names of the jars in {@link RunFolder#code()}, in class path order. */
  public static List<String> create(List<Path> classPath, RunFolder folder) {
    List<Jar> jars = jarsOf(classPath);
    try {
      Files.createDirectories(folder.sharedCode());
      FilePermissions.restrictToOwner(folder.sharedCode());
      StartupFiles.installed().ifPresent(startup -> linkInstallation(jars, startup, folder));
      for (Jar jar : jars) {
        store(jar, folder.code(), folder);
      }
    } catch (IOException e) {
      throw FileOperations.cannot("write", folder.code(), e);
    }
    return namesOf(jars);
  }

  /**
   * Puts Parquet's libraries where a worker looks for them.
   *
   * @param copy whether to copy them into the run directory instead of using a symbolic link, for
   *     nodes that may not see the installation
   */
  public static void addParquet(RunFolder folder, boolean copy) {
    Path target = folder.code().resolve(ParquetLibrary.FOLDER);
    Optional<Path> installed = ParquetLibrary.folder();
    if (installed.isEmpty() || Files.isDirectory(target, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    try {
      Files.deleteIfExists(target);
      if (!copy) {
        Files.createSymbolicLink(target, installed.get());
        return;
      }
      Path tempFolder = Files.createDirectory(FileOperations.tempSiblingOf(target));
      for (Path jar : FileOperations.list(installed.get())) {
        if (StartupFiles.installed().isEmpty()
            || !tryLink(jar, tempFolder.resolve(jar.getFileName()))) {
          store(existingJar(jar), tempFolder, folder);
        }
      }
      Files.move(tempFolder, target, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException | UnsupportedOperationException e) {
      if (copy) {
        throw FileOperations.cannot(
            "write", target, e instanceof IOException failure ? failure : new IOException(e));
      }
      addParquet(folder, true);
    }
  }

  /**
   * Packs source files, under their names relative to {@code base}, and returns the archive's name.
   */
  public static String addSources(Path base, List<Path> files, RunFolder folder) {
    try {
      Jar archive = pack(base, files.stream().map(base::relativize).sorted().toList());
      store(archive, folder.code(), folder);
      return archive.name();
    } catch (IOException e) {
      throw FileOperations.cannot("copy the source in", base, e);
    }
  }

  /** The names that {@link #create} would return. */
  public static List<String> jarNamesOf(List<Path> classPath) {
    return namesOf(jarsOf(classPath));
  }

  private static List<String> namesOf(List<Jar> jars) {
    return jars.stream().map(Jar::name).distinct().toList();
  }

  private static List<Jar> jarsOf(List<Path> classPath) {
    List<Jar> jars = new ArrayList<>();
    Properties installed =
        StartupFiles.installed().map(StartupFiles::readJarNames).orElseGet(Properties::new);
    for (Path entry : ClassPaths.expand(classPath)) {
      try {
        String knownName = installed.getProperty(entry.toString());
        jars.add(
            knownName != null
                ? existingJar(entry, knownName)
                : Files.isDirectory(entry) ? packFolder(entry) : existingJar(entry));
      } catch (IOException e) {
        throw FileOperations.cannot("read", entry, e);
      }
    }
    return jars;
  }

  private static Jar existingJar(Path jar) throws IOException {
    return existingJar(jar, JarChecksum.of(jar) + ".jar");
  }

  private static Jar existingJar(Path jar, String name) {
    return new Jar(name, jar, out -> Files.copy(jar, out));
  }

  private static boolean tryLink(Path existing, Path link) {
    try {
      Files.createLink(link, existing);
      return true;
    } catch (IOException | UnsupportedOperationException otherFileSystem) {
      return false;
    }
  }

  private static Jar packFolder(Path classes) throws IOException {
    return pack(classes, filesIn(classes));
  }

  /** The files of a class path's folder that a run gets, relative to that folder. */
  public static List<Path> filesIn(Path classes) throws IOException {
    // The folder contains the working directory, as with "java -cp .". All of the project's data
    // then lies beside its classes, so only code is packed.
    boolean containsWorkingDir = Path.of("").toAbsolutePath().startsWith(classes);
    try (Stream<Path> tree = Files.walk(classes, FileVisitOption.FOLLOW_LINKS)) {
      return tree.filter(Files::isRegularFile)
          .map(classes::relativize)
          .filter(file -> isOutsideStateFolder(file) && (!containsWorkingDir || isCode(file)))
          .sorted()
          .toList();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private static Jar pack(Path classes, List<Path> files) throws IOException {
    Digest.Builder digest = Digest.builder();
    for (Path file : files) {
      digest.add(file.toString()).add(Digest.ofFile(classes.resolve(file)));
    }
    return new Jar(digest.build() + ".jar", classes, out -> zip(classes, files, out));
  }

  private static boolean isCode(Path file) {
    return file.startsWith("META-INF") || file.toString().matches(".*\\.(class|properties)");
  }

  private static boolean isOutsideStateFolder(Path file) {
    return !("/" + file).contains("/" + RunFolder.STATE_FOLDER + "/");
  }

  private static void zip(Path classes, List<Path> files, OutputStream out) throws IOException {
    try (ZipOutputStream zip = new ZipOutputStream(out)) {
      for (Path file : files) {
        ZipEntry entry = new ZipEntry(file.toString());
        entry.setTimeLocal(FIXED_TIME);
        zip.putNextEntry(entry);
        Files.copy(classes.resolve(file), zip);
      }
    }
  }

  /**
   * Hard-links Flow's own jars instead of copying them. That is safe for an installation that never
   * changes, and its class-data archive stays valid for hard links.
   */
  private static void linkInstallation(List<Jar> jars, StartupFiles startup, RunFolder folder) {
    List<Path> installed = ClassPaths.expand(ClassPaths.ofFlow());
    try {
      for (Jar jar : jars) {
        if (installed.contains(jar.origin())) {
          Files.createLink(folder.code().resolve(jar.name()), jar.origin());
        }
      }
      startup.linkBeside(folder.code().resolve(jars.get(0).name()));
    } catch (IOException | UnsupportedOperationException e) {
      // The installation is on another file system, or this is a retry and the run has the jars.
    }
  }

  private static void store(Jar jar, Path into, RunFolder folder) throws IOException {
    Path runCopy = into.resolve(jar.name());
    Path sharedCopy = folder.sharedCode().resolve(jar.name());
    if (!Files.isWritable(folder.sharedCode()) && !Files.exists(runCopy)) {
      // Another user created the shared code folder of this run directory.
      FileOperations.writeAtomically(runCopy, jar.contents());
    }
    while (!Files.exists(runCopy)) {
      if (!Files.exists(sharedCopy)) {
        FileOperations.createIfAbsent(sharedCopy, jar.contents());
      }
      try {
        FileOperations.linkOrCopy(sharedCopy, runCopy);
      } catch (NoSuchFileException e) {
        // flow gc may remove the shared copy at any time before it is linked.
        if (Files.exists(sharedCopy)) {
          throw e;
        }
      }
    }
  }
}
