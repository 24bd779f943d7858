package dev.flow.internal.files;

import dev.flow.internal.store.FileOperations;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Resolves path prefixes, which name several files by the common start of their names, as for a bwa
 * or bowtie2 index.
 */
public final class PathPrefixes {
  // Folder listings are cached, since a sheet may name thousands of prefixes in one folder.
  private final Map<Path, CachedListing> folders = new ConcurrentHashMap<>();

  private record CachedListing(Instant changed, NavigableSet<String> names) {}

  /** Whether a path neither exists nor is the prefix of any file. */
  public boolean matchesNoFile(Path path) {
    return Files.notExists(path) && fileNamesWithPrefix(path).isEmpty();
  }

  /**
   * The sorted names of a prefix's files. If any names continue with a dot, only those count, so
   * {@code data} covers data.bed and not data_qc.bed. A prefix always ends at a word boundary, so
   * {@code s1} does not cover s10.bam.
   */
  List<String> fileNamesWithPrefix(Path prefix) {
    Path folder = prefix.toAbsolutePath().getParent();
    // A dangling link is a missing file, not a prefix.
    if (folder == null || Files.isSymbolicLink(prefix)) {
      return List.of();
    }
    String start = FileOperations.name(prefix);
    List<String> longer =
        List.copyOf(namesIn(folder).subSet(start, false, start + Character.MAX_VALUE, false));
    List<String> dotted =
        longer.stream().filter(name -> name.charAt(start.length()) == '.').toList();
    if (!Character.isLetterOrDigit(start.charAt(start.length() - 1))) {
      return longer;
    }
    return dotted.isEmpty()
        ? longer.stream()
            .filter(name -> !Character.isLetterOrDigit(name.charAt(start.length())))
            .toList()
        : dotted;
  }

  private NavigableSet<String> namesIn(Path folder) {
    Instant now = Instant.now();
    FileTreeListing.Entry entry = FileTreeListing.Entry.of("", folder);
    CachedListing known = folders.get(folder);
    if (known != null && known.changed().equals(entry.changed())) {
      return known.names();
    }
    NavigableSet<String> names = new TreeSet<>();
    FileTreeListing.childrenOf(folder)
        .ifPresent(files -> files.forEach(file -> names.add(FileOperations.name(file))));
    if (entry.kind() == FileTreeListing.Kind.FOLDER && entry.isClockTickOverAt(now)) {
      folders.put(folder, new CachedListing(entry.changed(), names));
    }
    return names;
  }
}
