package dev.flow.internal.store.code;

import dev.flow.internal.store.FileOperations;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteJDBCLoader;
import org.sqlite.util.LibraryLoaderUtil;

/**
 * Provides a copy of SQLite's native library. Unless the driver is given a copy, it unpacks the
 * library into the temporary folder at every start.
 */
public final class SqliteLibrary {
  static final String FOLDER_PROPERTY = "org.sqlite.lib.path";
  static final String NAME_PROPERTY = "org.sqlite.lib.name";

  private static volatile @Nullable Path fallbackFolder;
  private static boolean prepared;

  private SqliteLibrary() {}

  /**
   * Sets the folder to unpack the library into if files in the temporary folder cannot be executed.
   */
  public static void setFallbackFolder(Path folder) {
    fallbackFolder = folder;
  }

  /** Writes the library to a file, if the driver has a library for this system. */
  public static void unpack(Path file) {
    String resource =
        LibraryLoaderUtil.getNativeLibResourcePath() + "/" + LibraryLoaderUtil.getNativeLibName();
    Optional.ofNullable(SQLiteJDBCLoader.class.getResource(resource))
        .ifPresent(
            library ->
                FileOperations.writeAtomically(
                    file,
                    out -> {
                      try (InputStream in = library.openStream()) {
                        in.transferTo(out);
                      }
                    }));
  }

  /**
   * Points the driver at the fallback folder if necessary. Must be called before the first
   * connection.
   */
  public static synchronized void prepare() {
    Path folder = fallbackFolder;
    if (prepared || folder == null) {
      return;
    }
    prepared = true;
    if (System.getProperty(FOLDER_PROPERTY) == null && !canExecuteTemporaryFiles()) {
      String name =
          System.mapLibraryName(
              "sqlitejdbc-" + SQLiteJDBCLoader.getVersion() + "-" + System.getProperty("os.arch"));
      if (Files.notExists(folder.resolve(name))) {
        FileOperations.createFolders(folder);
        unpack(folder.resolve(name));
      }
      System.setProperty(FOLDER_PROPERTY, folder.toString());
      System.setProperty(NAME_PROPERTY, name);
    }
  }

  private static boolean canExecuteTemporaryFiles() {
    File probe =
        new File(
            System.getProperty("java.io.tmpdir"),
            "flow-" + Long.toHexString(ThreadLocalRandom.current().nextLong()));
    try {
      return probe.createNewFile()
          && probe.setExecutable(true)
          && Files.isExecutable(probe.toPath());
    } catch (IOException unwritable) {
      return false;
    } finally {
      FileOperations.deleteTreeQuietly(probe.toPath());
    }
  }
}
