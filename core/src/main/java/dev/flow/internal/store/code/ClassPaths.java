package dev.flow.internal.store.code;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.datatype.jdk8.Jdk8Module;
import com.fasterxml.jackson.datatype.jsr310.JavaTimeModule;
import dev.flow.FlowException;
import dev.flow.Job;
import java.io.File;
import java.io.IOException;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;

/** Finds, expands and joins class paths, following the JVM's rules. */
public final class ClassPaths {
  private ClassPaths() {}

  /** Returns the entries that exist, each followed by the entries that its jar manifest names. */
  public static List<Path> expand(List<Path> classPath) {
    Set<Path> entries = new LinkedHashSet<>();
    classPath.forEach(entry -> add(entry, entries));
    return List.copyOf(entries);
  }

  /** The jars of Flow itself that a workflow is compiled against and runs with. */
  public static List<Path> ofFlow() {
    return Stream.<Class<?>>of(
            Job.class,
            JsonFactory.class,
            ObjectMapper.class,
            JsonProperty.class,
            Jdk8Module.class,
            JavaTimeModule.class,
            SQLiteConfig.class,
            Nullable.class)
        .map(ClassPaths::locationOf)
        .distinct()
        .toList();
  }

  public static URLClassLoader loader(List<Path> classPath) {
    List<URL> urls = new ArrayList<>();
    for (Path entry : classPath) {
      try {
        urls.add(entry.toUri().toURL());
      } catch (MalformedURLException e) {
        throw new IllegalStateException(e);
      }
    }
    return new URLClassLoader(urls.toArray(URL[]::new), ClassPaths.class.getClassLoader());
  }

  /** Where a loader and its parents find classes, in the order in which they look. */
  public static List<Path> of(@Nullable ClassLoader loader) {
    if (loader == null) {
      return List.of();
    }
    Stream<Path> loaderEntries = Stream.empty();
    if (loader instanceof URLClassLoader urlLoader) {
      loaderEntries =
          Stream.of(urlLoader.getURLs())
              .filter(url -> url.getProtocol().equals("file"))
              .map(url -> Path.of(URI.create(url.toString().replace(" ", "%20"))));
    } else if (loader.equals(ClassLoader.getSystemClassLoader())) {
      loaderEntries =
          Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
              .map(Path::of);
    }
    return Stream.concat(of(loader.getParent()).stream(), loaderEntries).toList();
  }

  public static String join(List<Path> classPath) {
    return classPath.stream().map(Path::toString).collect(joining(File.pathSeparator));
  }

  private static Path locationOf(Class<?> type) {
    try {
      return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  private static void add(Path entry, Set<Path> entries) {
    Path path = entry.toAbsolutePath().normalize();
    if (Files.exists(path) && entries.add(path) && Files.isRegularFile(path)) {
      manifestClassPathOf(path).forEach(referenced -> add(referenced, entries));
    }
  }

  private static List<Path> manifestClassPathOf(Path jar) {
    try (JarFile file = new JarFile(jar.toFile())) {
      return Optional.ofNullable(file.getManifest())
          .map(manifest -> manifest.getMainAttributes().getValue(Attributes.Name.CLASS_PATH))
          .stream()
          .flatMap(Pattern.compile("\\s+")::splitAsStream)
          .filter(reference -> !reference.isEmpty())
          .map(reference -> Path.of(jar.toUri().resolve(reference)))
          .toList();
    } catch (IOException | IllegalArgumentException e) {
      throw new FlowException("cannot read %s as a jar: %s.".formatted(jar, e.getMessage()), e);
    }
  }
}
