package dev.flow.internal.store.folder;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.code.StartupFiles;
import dev.flow.internal.table.ParquetLibrary;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Deletes what Flow wrote for a run. Files that tasks made stay, and so do the folders above them.
 */
public final class RunRemoval {
  private static final Pattern JAR_NAME = Pattern.compile("[0-9a-f]{32}\\.jar");
  private static final Pattern OWN_NAME =
      Pattern.compile(
          JAR_NAME
              + "|\\d+|(cancel|settled|heartbeat)-v\\d+-.*|dispatcher\\.log|libsqlitejdbc-.*|[a-z]+(-\\d+){2,3}(\\.log|\\.out)?|\\.tmp-[0-9a-f]+");

  private RunRemoval() {}

  /** The size in bytes of the run's own files, without the code that it may share. */
  public static long size(RunFolder folder) {
    return ownFiles(folder)
        .filter(file -> !file.startsWith(folder.code()))
        .mapToLong(file -> file.toFile().length())
        .sum();
  }

  public static void remove(RunFolder folder) {
    ownFiles(folder).toList().forEach(FileOperations::delete);
    FileOperations.list(folder.batches()).stream()
        .filter(lane -> OWN_NAME.matcher(FileOperations.name(lane)).matches())
        .forEach(FileOperations::deleteTree);
    FileOperations.deleteTree(folder.gangs());
    FileOperations.deleteTree(folder.outside());
    FileOperations.deleteTree(folder.consumers());
    FileOperations.deleteTree(folder.code().resolve(ParquetLibrary.FOLDER));
    FileOperations.list(folder.code()).stream()
        .filter(StartupFiles::isIn)
        .forEach(FileOperations::deleteTree);
    folder.ownFolders().forEach(RunRemoval::deleteIfEmpty);
    for (Path task : FileOperations.list(folder.work())) {
      FileOperations.list(task).forEach(RunRemoval::deleteIfEmpty);
      deleteIfEmpty(task);
    }
    deleteIfEmpty(folder.work());
    FileOperations.list(folder.childRuns()).forEach(RunRemoval::deleteIfEmpty);
    deleteIfEmpty(folder.childRuns());
    deleteIfEmpty(folder.root());
    if (Files.isWritable(folder.sharedCode())) {
      FileOperations.list(folder.sharedCode()).stream()
          .filter(RunRemoval::isUnusedJar)
          .forEach(FileOperations::delete);
    }
    deleteIfEmpty(folder.sharedCode());
    deleteIfEmpty(folder.runDir().resolve(RunFolder.STATE));
  }

  public static void deleteIfEmpty(Path folder) {
    try {
      if (Files.isDirectory(folder, LinkOption.NOFOLLOW_LINKS)) {
        Files.delete(folder);
      }
    } catch (IOException notEmpty) {
      // The folder holds files that Flow did not write, and must not delete.
    }
  }

  // The database is deleted first, so that a partly deleted run cannot be retried.
  private static Stream<Path> ownFiles(RunFolder folder) {
    return Stream.concat(
        Stream.of(
            folder.database(),
            Path.of(folder.database() + "-journal"),
            folder.settings(),
            folder.writes()),
        folder.ownFolders().stream()
            .flatMap(own -> Stream.ofNullable(own.toFile().listFiles()).flatMap(Stream::of))
            .filter(file -> file.isFile() && OWN_NAME.matcher(file.getName()).matches())
            .map(File::toPath));
  }

  private static boolean isUnusedJar(Path jar) {
    try {
      return JAR_NAME.matcher(FileOperations.name(jar)).matches()
          && Files.getAttribute(jar, "unix:nlink").equals(1);
    } catch (IOException alreadyGone) {
      return false;
    }
  }
}
