package dev.flow.internal.files.publish;

import dev.flow.FlowException;
import dev.flow.internal.files.FileTreeListing;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.FileRef;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The files and folders that a target's source consists of, each folder before its content. */
final class SourceListing {
  private final List<Entry> entries = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();
  private final Set<Object> openFolders = new HashSet<>();
  // A source may contain these folders, and would then grow with every copy of itself.
  private final List<Path> excludedFolders;

  /**
   * One file or folder.
   *
   * @param path where it is published, relative to the publish folder
   */
  record Entry(Path source, Path path, boolean isFolder) {}

  private SourceListing(List<Path> excludedFolders) {
    this.excludedFolders = excludedFolders;
  }

  /**
   * Lists a source, following links.
   *
   * @param source the absolute path of the target's source
   * @throws FlowException if it is missing, or is neither a file nor a folder
   */
  static SourceListing of(PublishTarget target, Path source, Path publishDir) throws IOException {
    SourceListing listing =
        new SourceListing(List.of(publishDir, publishDir.resolve(target.path())));
    Optional<List<String>> names = target.source().stamp().flatMap(FileRef.Stamp::entries);
    List<String> suffixes = target.prefixSuffixes();
    if (!suffixes.isEmpty()) {
      for (String suffix : suffixes) {
        listing.addTree(
            PublishTarget.withSuffix(source, suffix),
            PublishTarget.withSuffix(target.path(), suffix));
      }
    } else if (!Files.isRegularFile(source) && !Files.isDirectory(source)) {
      throw new FlowException(
          Files.exists(source)
              ? "it is a pipe or a device. Return a file or a folder."
              : "it does not exist. Make the task write it, and run flow retry.");
    } else if (names.isPresent()) {
      listing.addNamed(source, target.path(), names.get());
    } else {
      listing.addTree(source, target.path());
    }
    return listing;
  }

  List<Entry> entries() {
    return entries;
  }

  /** What was left out because it cannot be copied. */
  List<String> warnings() {
    return warnings;
  }

  private void addNamed(Path folder, Path path, List<String> names) {
    add(FileTreeListing.Entry.of("", folder), path);
    Set<Path> skipped = new HashSet<>();
    for (String name : names) {
      Path source = folder.resolve(name);
      if (skipped.contains(source.getParent()) || isExcluded(source)) {
        skipped.add(source);
      } else {
        add(FileTreeListing.Entry.of(name, source), path.resolve(name));
      }
    }
  }

  private void addTree(Path source, Path path) throws IOException {
    FileTreeListing.Entry entry = FileTreeListing.Entry.of("", source);
    if (entry.kind() != FileTreeListing.Kind.FOLDER) {
      add(entry, path);
    } else if (!openFolders.add(entry.fileKey())) {
      leaveOut(path, "it is a link to a folder that contains it");
    } else {
      add(entry, path);
      for (Path child : childrenOf(source)) {
        if (!isExcluded(child)) {
          addTree(child, path.resolve(child.getFileName()));
        }
      }
      openFolders.remove(entry.fileKey());
    }
  }

  private void add(FileTreeListing.Entry entry, Path path) {
    switch (entry.kind()) {
      case FILE -> entries.add(new Entry(entry.path(), path, false));
      case FOLDER -> entries.add(new Entry(entry.path(), path, true));
      case SPECIAL -> leaveOut(path, "it is a pipe, a socket or a device");
      case MISSING, OPAQUE -> {
        if (!Files.isSymbolicLink(entry.path())) {
          throw new FlowException(
              "%s is missing or cannot be read. Run flow retry to make it again."
                  .formatted(entry.path()));
        }
        leaveOut(path, "it is a link that leads nowhere");
      }
    }
  }

  private void leaveOut(Path path, String reason) {
    warnings.add("%s was not published, because %s.".formatted(path, reason));
  }

  private boolean isExcluded(Path source) {
    return source.endsWith(RunFolder.STATE_FOLDER)
        || (Files.isDirectory(source)
            && excludedFolders.stream()
                .anyMatch(folder -> FileOperations.isSameFile(folder, source)));
  }

  private static List<Path> childrenOf(Path folder) throws IOException {
    try (Stream<Path> children = Files.list(folder)) {
      return children.sorted().toList();
    } catch (UncheckedIOException e) {
      throw Objects.requireNonNull(e.getCause());
    }
  }
}
