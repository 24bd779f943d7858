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
 * SQLite's native library, which its driver unpacks into the temporary folder at every start unless
 * it is told of a copy.
 */
public final class SqliteLibrary {
  static final String FOLDER_PROPERTY = "org.sqlite.lib.path";
  static final String NAME_PROPERTY = "org.sqlite.lib.name";

  private static volatile @Nullable Path fallback;
  private static boolean prepared;

  private SqliteLibrary() {}

  /** Names a folder for a copy, in case nothing may be run from the temporary one. */
  public static void fallBackTo(Path folder) {
    fallback = folder;
  }

  /** Writes a copy, if the driver has one for this system. */
  public static void unpack(Path file) {
    String resource =
        LibraryLoaderUtil.getNativeLibResourcePath() + "/" + LibraryLoaderUtil.getNativeLibName();
    Optional.ofNullable(SQLiteJDBCLoader.class.getResource(resource))
        .ifPresent(
            library ->
                FileOperations.publish(
                    file,
                    out -> {
                      try (InputStream in = library.openStream()) {
                        in.transferTo(out);
                      }
                    }));
  }

  /** Comes before the first connection. */
  public static synchronized void prepare() {
    Path folder = fallback;
    if (prepared || folder == null) {
      return;
    }
    prepared = true;
    if (System.getProperty(FOLDER_PROPERTY) == null && !canRunTemporaryFiles()) {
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

  private static boolean canRunTemporaryFiles() {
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
      FileOperations.discardTree(probe.toPath());
    }
  }
}
