package dev.flow.internal.software.library;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.code.CodeSnapshot;
import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;

/** A jar or a folder of classes. */
final class ClassPathEntry implements AutoCloseable {
  // A build writes its time into these.
  private static final Pattern BUILD_RECORDS = Pattern.compile("META-INF/(MANIFEST\\.MF|maven/.*)");

  private final Path path;
  private final @Nullable ZipFile jar;
  private final Set<String> files;
  private @Nullable String digest;

  ClassPathEntry(Path path) throws IOException {
    this.path = path;
    this.jar = Files.isDirectory(path) ? null : new ZipFile(path.toFile());
    Stream<String> names =
        jar == null
            ? CodeSnapshot.filesIn(path).stream().map(Path::toString)
            : jar.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName);
    this.files =
        names.filter(BUILD_RECORDS.asMatchPredicate().negate()).collect(Collectors.toSet());
  }

  /** The jar's name, or that of the Maven module. */
  String name() {
    return path.endsWith("target/classes") && path.getNameCount() > 2
        ? path.getName(path.getNameCount() - 3).toString()
        : FileOperations.name(path);
  }

  boolean isJar() {
    return jar != null;
  }

  Set<String> files() {
    return files;
  }

  /** Stays the same if the entry is built again with the same files. */
  String digest() {
    if (digest == null) {
      digest = digestOf(files);
    }
    return digest;
  }

  String digestOf(Collection<String> names) {
    Digest.Builder all = Digest.builder();
    for (String name : new TreeSet<>(names)) {
      all.add(name);
      if (jar == null) {
        byte[] content = read(name);
        CRC32 checksum = new CRC32();
        checksum.update(content);
        all.add(checksum.getValue()).add(content.length);
      } else {
        all.add(jar.getEntry(name).getCrc()).add(jar.getEntry(name).getSize());
      }
    }
    return all.build().toString();
  }

  byte[] read(String name) {
    try (InputStream in =
        jar == null
            ? Files.newInputStream(path.resolve(name))
            : jar.getInputStream(jar.getEntry(name))) {
      return in.readAllBytes();
    } catch (IOException e) {
      throw FileOperations.cannot("read", path, e);
    }
  }

  @Override
  public void close() throws IOException {
    if (jar != null) {
      jar.close();
    }
  }
}
