package dev.flow.internal.files;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.FreedFileList;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The work folder of a call's input as it was before the call, to find out whether the call wrote
 * into it. What Flow itself does there, when it frees other files, does not count.
 */
final class InputFolderSnapshot {
  // Each of n calls may take one of the n files in a folder, so a large one is not read whole.
  private static final int MAX_ENTRIES = 64;

  private final Path folder;
  private final List<Path> inputs;
  private final Instant modified;
  private final Optional<Map<Path, FileTreeListing.Entry>> entries;

  /**
   * Looks at a folder.
   *
   * @param inputs the call's inputs in this folder, or the folder itself
   */
  InputFolderSnapshot(Path folder, List<Path> inputs) {
    this.folder = folder;
    this.inputs = inputs;
    this.modified = modifiedTimeOf(folder);
    this.entries = entriesIfFew();
  }

  /**
   * Whether anything has been added or overwritten. In a large folder, only a new file that is
   * named after an input is noticed, as a.bam.bai and a.bai are for a.bam.
   */
  boolean isWrittenTo() {
    if (entries.isPresent()) {
      return entriesIfFew()
          .map(now -> now.values().stream().anyMatch(this::isNewOrWritten))
          .orElse(true);
    }
    return !modified.equals(modifiedTimeOf(folder))
        && (inputs.contains(folder) || hasNewFileNamedAfterAnInput());
  }

  private boolean isNewOrWritten(FileTreeListing.Entry entry) {
    FileTreeListing.Entry before = entries.orElseThrow().get(entry.path());
    return before == null || entry.isWrittenSince(before);
  }

  private boolean hasNewFileNamedAfterAnInput() {
    Set<String> names = inputs.stream().map(FileOperations::name).collect(Collectors.toSet());
    Set<String> stems = names.stream().map(InputFolderSnapshot::stemOf).collect(Collectors.toSet());
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .map(FileOperations::name)
          .filter(name -> !names.contains(name))
          .filter(name -> names.contains(stemOf(name)) || stems.contains(stemOf(name)))
          .map(folder::resolve)
          .anyMatch(file -> !modifiedTimeOf(file).isBefore(modified));
    } catch (IOException | UncheckedIOException unreadable) {
      return true;
    }
  }

  private Optional<Map<Path, FileTreeListing.Entry>> entriesIfFew() {
    List<Path> tree = new ArrayList<>(List.of(folder));
    for (int i = 0; i < tree.size() && tree.size() <= MAX_ENTRIES; i++) {
      if (Files.isDirectory(tree.get(i), NOFOLLOW_LINKS)) {
        tree.addAll(firstEntriesOf(tree.get(i)));
      }
    }
    return tree.size() > MAX_ENTRIES
        ? Optional.empty()
        : Optional.of(
            tree.stream()
                .map(path -> FileTreeListing.Entry.of("", path))
                .filter(entry -> entry.kind() != FileTreeListing.Kind.MISSING)
                .collect(Collectors.toMap(FileTreeListing.Entry::path, entry -> entry)));
  }

  private static List<Path> firstEntriesOf(Path parent) {
    try (Stream<Path> files = Files.list(parent)) {
      return files.filter(file -> !isLeftByFreeing(file)).limit(MAX_ENTRIES).toList();
    } catch (IOException | UncheckedIOException unreadable) {
      return List.of();
    }
  }

  /** NFS renames a file that is deleted while it is open. */
  private static boolean isLeftByFreeing(Path file) {
    String name = FileOperations.name(file);
    return name.equals(FreedFileList.FILE_NAME)
        || name.startsWith(".nfs")
        || FileOperations.isTempFile(file);
  }

  /** A name without its extension. A number, as in part.001, is not an extension. */
  private static String stemOf(String name) {
    int dot = name.lastIndexOf('.');
    return dot > 0 && dot + 1 < name.length() && Character.isLetter(name.charAt(dot + 1))
        ? name.substring(0, dot)
        : name;
  }

  private static Instant modifiedTimeOf(Path path) {
    return FileTreeListing.Entry.of("", path).modified();
  }
}
