package dev.flow.internal.table;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import dev.flow.spi.TableFormat;
import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Loads the Parquet format on first use. Its libraries are large and bundle their own versions of
 * many others. If they are in a folder beside Flow's jar, they get their own class loader, so they
 * neither slow startup nor conflict with a workflow's libraries.
 */
public final class ParquetLibrary implements TableFormat {
  /** The name of the libraries' folder. */
  public static final String FOLDER = "parquet";

  private static final String PACKAGE = ParquetLibrary.class.getPackageName() + ".parquet.";

  private final AtomicReference<@Nullable TableFormat> loaded = new AtomicReference<>();

  /** The folder of the libraries, if this copy of Flow has one. */
  public static Optional<Path> folder() {
    return Optional.of(Path.of(URI.create(flowJar().toString())).resolveSibling(FOLDER))
        .filter(Files::isDirectory);
  }

  @Override
  public List<String> extensions() {
    return List.of("parquet", "pq");
  }

  @Override
  public Rows read(Path file, List<Column> columns) throws IOException {
    return format().read(file, columns);
  }

  @Override
  public void write(Path file, List<Column> columns, Iterator<List<@Nullable String>> rows)
      throws IOException {
    format().write(file, columns, rows);
  }

  private synchronized TableFormat format() throws IOException {
    if (loaded.get() == null) {
      Optional<Path> folder = folder();
      ClassLoader loader =
          folder.isPresent()
              ? new IsolatedClassLoader(urlsIn(folder.get()))
              : getClass().getClassLoader();
      try {
        loaded.set(
            Class.forName(PACKAGE + "ParquetFormat", true, loader)
                .asSubclass(TableFormat.class)
                .getConstructor()
                .newInstance());
      } catch (ReflectiveOperationException | LinkageError e) {
        throw new FlowException(
            "Parquet's libraries are not to be found. Add com.jerolba:carpet-record to the project, or use another format.",
            e);
      }
    }
    return requireNonNull(loaded.get());
  }

  private static URL flowJar() {
    return ParquetLibrary.class.getProtectionDomain().getCodeSource().getLocation();
  }

  private static URL[] urlsIn(Path folder) throws IOException {
    List<URL> urls = new ArrayList<>(List.of(flowJar()));
    try (Stream<Path> jars = Files.list(folder)) {
      for (Path jar : jars.sorted().toList()) {
        urls.add(jar.toUri().toURL());
      }
    }
    return urls.toArray(URL[]::new);
  }

  /**
   * Loads the Parquet libraries and the classes that use them. Flow's other classes, and Jackson,
   * are shared with the rest of the process.
   */
  private static final class IsolatedClassLoader extends URLClassLoader {
    IsolatedClassLoader(URL[] urls) {
      super(urls, ClassLoader.getPlatformClassLoader());
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
      boolean shared =
          (name.startsWith("dev.flow.") && !name.startsWith(PACKAGE))
              || name.startsWith("com.fasterxml.jackson.");
      return shared ? ParquetLibrary.class.getClassLoader().loadClass(name) : super.findClass(name);
    }
  }
}
