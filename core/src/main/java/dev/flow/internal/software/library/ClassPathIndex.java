package dev.flow.internal.software.library;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The classes of a class path, each read at most once. */
final class ClassPathIndex implements AutoCloseable {
  static final String CLASS_SUFFIX = ".class";

  private static final String SERVICES = "META-INF/services/";

  private final List<ClassPathEntry> entries = new ArrayList<>();
  private final Map<String, Optional<Found>> classes = new HashMap<>();

  /** A class, and the first entry that has it. */
  record Found(ClassPathEntry entry, ClassFile file, BytecodeReferences references) {}

  void add(Path path) throws IOException {
    entries.add(new ClassPathEntry(path));
  }

  List<ClassPathEntry> entries() {
    return entries;
  }

  Optional<ClassPathEntry> entryWith(String file) {
    return entries.stream().filter(entry -> entry.files().contains(file)).findFirst();
  }

  /** Empty for a class of the JDK or of Flow. */
  Optional<Found> find(String name) {
    return classes.computeIfAbsent(
        name, first -> entryWith(name + CLASS_SUFFIX).flatMap(entry -> read(entry, name)));
  }

  /** The classes that {@link java.util.ServiceLoader} would offer for an interface. */
  List<String> providersOf(String service) {
    String file =
        SERVICES
            + (service.equals("java/sql/DriverManager")
                ? "java.sql.Driver"
                : service.replace('/', '.'));
    return entries.stream()
        .filter(entry -> entry.files().contains(file))
        .flatMap(entry -> new String(entry.read(file), UTF_8).lines())
        .map(line -> line.replaceFirst("#.*", "").strip().replace('.', '/'))
        .toList();
  }

  private static Optional<Found> read(ClassPathEntry entry, String name) {
    byte[] bytes = entry.read(name + CLASS_SUFFIX);
    try {
      ClassFile file = new ClassFile(bytes);
      return Optional.of(new Found(entry, file, file.references()));
    } catch (IndexOutOfBoundsException
        | BufferUnderflowException
        | IllegalArgumentException damaged) {
      // A worker reports that, if it ever loads the class.
      return Optional.empty();
    }
  }

  @Override
  public void close() throws IOException {
    for (ClassPathEntry entry : entries) {
      entry.close();
    }
  }
}
