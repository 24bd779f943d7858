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
  private static final Pattern FLOW_FILE_NAME =
      Pattern.compile(
          JAR_NAME
              + "|\\d+|cancel-[0-9a-f-]{36}|(settled|heartbeat)-v\\d+-.*|dispatcher\\.log|libsqlitejdbc-.*|[a-z]+(-\\d+){2,3}(\\.log|\\.out)?|\\.tmp-[0-9a-f]+");

  private RunRemoval() {}

  /** The size in bytes of the run's own files, without the code that it may share. */
  public static long size(RunFolder folder) {
    return flowOwnedFiles(folder)
        .filter(file -> !file.startsWith(folder.code()))
        .mapToLong(file -> file.toFile().length())
        .sum();
  }

  public static void remove(RunFolder folder) {
    flowOwnedFiles(folder).toList().forEach(FileOperations::delete);
    FileOperations.list(folder.workQueues()).stream()
        .filter(workQueue -> FLOW_FILE_NAME.matcher(FileOperations.name(workQueue)).matches())
        .forEach(FileOperations::deleteTree);
    WriteLock.deleteLeftovers(folder.database());
    FileOperations.deleteTree(folder.gangs());
    FileOperations.deleteTree(folder.software());
    FileOperations.deleteTree(folder.archive());
    FileOperations.deleteTree(folder.externalInbox());
    FileOperations.deleteTree(folder.consumers());
    FileOperations.deleteTree(folder.code().resolve(ParquetLibrary.FOLDER));
    FileOperations.list(folder.code()).stream()
        .filter(StartupFiles::isStartupFolder)
        .forEach(FileOperations::deleteTree);
    folder.flowOwnedFolders().forEach(RunRemoval::deleteIfEmpty);
    for (Path task : FileOperations.list(folder.work())) {
      FileOperations.list(task).forEach(RunRemoval::deleteIfEmpty);
      deleteIfEmpty(task);
    }
    deleteIfEmpty(folder.work());
    if (Files.notExists(folder.work())) {
      FileOperations.deleteTree(folder.workFileUsers());
    }
    FileOperations.list(folder.childRuns()).forEach(RunRemoval::deleteIfEmpty);
    deleteIfEmpty(folder.childRuns());
    deleteIfEmpty(folder.root());
    if (Files.isWritable(folder.sharedCode())) {
      FileOperations.list(folder.sharedCode()).stream()
          .filter(RunRemoval::isUnusedJar)
          .forEach(FileOperations::delete);
    }
    deleteIfEmpty(folder.sharedCode());
    deleteIfEmpty(folder.runDir().resolve(RunFolder.STATE_FOLDER));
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
  private static Stream<Path> flowOwnedFiles(RunFolder folder) {
    return Stream.concat(
        Stream.of(
            folder.database(),
            Path.of(folder.database() + "-journal"),
            folder.settings(),
            folder.writesFile(),
            folder.placesFile(),
            folder.sourcesFile(),
            folder.neededWorkFolders()),
        folder.flowOwnedFolders().stream()
            .flatMap(
                ownedFolder ->
                    Stream.ofNullable(ownedFolder.toFile().listFiles()).flatMap(Stream::of))
            .filter(file -> file.isFile() && FLOW_FILE_NAME.matcher(file.getName()).matches())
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
