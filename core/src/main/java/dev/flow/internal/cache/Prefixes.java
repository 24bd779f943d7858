package dev.flow.internal.cache;

import dev.flow.internal.store.Disk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Paths that name several files by their common start, as the index of bwa or bowtie2 is named. */
public final class Prefixes {
  private Prefixes() {}

  /** Whether a path is neither there, nor the prefix of anything. */
  public static boolean namesNothing(Path path) {
    return Files.notExists(path) && filesOf(path).isEmpty();
  }

  /** In order. A prefix ends between words, so {@code s1} is one of s1.bam but not of s10.bam. */
  static List<Path> filesOf(Path prefix) {
    Path folder = prefix.toAbsolutePath().getParent();
    // Its own name is taken if it is a dangling link.
    if (folder == null || Files.isSymbolicLink(prefix)) {
      return List.of();
    }
    String start = Disk.name(prefix);
    try (Stream<Path> siblings = Files.list(folder)) {
      return siblings.filter(file -> continues(Disk.name(file), start)).sorted().toList();
    } catch (IOException | UncheckedIOException noSuchFolder) {
      return List.of();
    }
  }

  private static boolean continues(String name, String start) {
    return name.length() > start.length()
        && name.startsWith(start)
        && !(Character.isLetterOrDigit(name.charAt(start.length() - 1))
            && Character.isLetterOrDigit(name.charAt(start.length())));
  }
}
