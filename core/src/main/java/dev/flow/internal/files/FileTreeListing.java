package dev.flow.internal.files;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The metadata of a file, or of a folder and everything in it, read without opening any file.
 *
 * @param listedAt when the listing began
 * @param entries starts with the listed path itself, under the empty name
 */
public record FileTreeListing(Instant listedAt, List<Entry> entries) {
  // A file system's clock ticks coarsely. Within one tick, a file can change and keep its times.
  private static final Duration FINE_TICK = Duration.ofMillis(50);
  private static final Duration COARSE_TICK = Duration.ofSeconds(2);

  public enum Kind {
    FILE,
    FOLDER,
    MISSING,
    /** A pipe, a socket or a device. */
    SPECIAL,
    /** A link back to a parent folder, or an entry that cannot be read. */
    OPAQUE;

    /** The name that cache keys use. SPECIAL counts as OPAQUE, so that released keys stay valid. */
    String nameInKeys() {
      return (this == SPECIAL ? OPAQUE : this).name();
    }
  }

  /**
   * One file or folder in the listing.
   *
   * @param name relative to the listed path
   * @param changed the inode's change time, which unlike the modification time cannot be set back
   */
  public record Entry(
      String name,
      Path path,
      Kind kind,
      long size,
      Instant modified,
      Instant changed,
      int links,
      Object fileKey) {
    public static Entry of(String name, Path path) {
      try {
        Map<String, Object> stat =
            Files.readAttributes(
                path, "unix:isRegularFile,isDirectory,size,lastModifiedTime,ctime,nlink,fileKey");
        Kind kind =
            Boolean.TRUE.equals(stat.get("isRegularFile"))
                ? Kind.FILE
                : Boolean.TRUE.equals(stat.get("isDirectory")) ? Kind.FOLDER : Kind.SPECIAL;
        return new Entry(
            name,
            path,
            kind,
            (Long) requireNonNull(stat.get("size")),
            ((FileTime) requireNonNull(stat.get("lastModifiedTime"))).toInstant(),
            ((FileTime) requireNonNull(stat.get("ctime"))).toInstant(),
            (Integer) requireNonNull(stat.get("nlink")),
            requireNonNull(stat.get("fileKey")));
      } catch (IOException e) {
        return withoutMetadata(
            name, path, e instanceof NoSuchFileException ? Kind.MISSING : Kind.OPAQUE);
      }
    }

    static Entry withoutMetadata(String name, Path path, Kind kind) {
      return new Entry(name, path, kind, 0, Instant.EPOCH, Instant.EPOCH, 0, name);
    }

    /**
     * A summary of the metadata, which differs after any change to a file. A folder's own
     * timestamps are ignored.
     */
    String hint() {
      return kind == Kind.FILE
          ? size + " " + modified + " " + changed + " " + fileKey
          : kind.nameInKeys();
    }

    /**
     * Whether the file has been written. Making or removing a hard link moves only its change time.
     */
    boolean isWrittenSince(Entry earlier) {
      boolean isLinked = kind == Kind.FILE && Math.max(links, earlier.links) > 1;
      return isLinked
          ? size != earlier.size
              || !modified.equals(earlier.modified)
              || !fileKey.equals(earlier.fileKey)
          : !hint().equals(earlier.hint());
    }

    /** Whether any change after {@code now} is certain to change the hint. */
    boolean isHintReliableAt(Instant now) {
      return kind != Kind.FILE || isClockTickOverAt(now);
    }

    boolean isClockTickOverAt(Instant now) {
      return changed
          .plus(changed.get(ChronoField.NANO_OF_SECOND) == 0 ? COARSE_TICK : FINE_TICK)
          .isBefore(now);
    }
  }

  /** Lists everything under a path, following links, except the excluded paths. */
  static FileTreeListing of(Path root, Predicate<Path> excluded) {
    Instant listedAt = Instant.now();
    List<Entry> entries = new ArrayList<>();
    walk(Entry.of("", root), new HashSet<>(), excluded, entries);
    return new FileTreeListing(listedAt, entries);
  }

  /** Extends this listing of a missing path with the named files in the same folder. */
  FileTreeListing withSiblings(List<String> names, Predicate<Path> excluded) {
    List<Entry> all = new ArrayList<>(entries);
    for (String name : names) {
      Path file = root().path().resolveSibling(name);
      if (!excluded.test(file)) {
        walk(Entry.of(name, file), new HashSet<>(), excluded, all);
      }
    }
    return new FileTreeListing(listedAt, all);
  }

  /** Lists a folder and the named entries in it, ignoring any other entries. */
  static FileTreeListing of(Path root, List<String> names) {
    return new FileTreeListing(
        Instant.now(),
        Stream.concat(Stream.of(""), names.stream())
            .map(name -> Entry.of(name, root.resolve(name)))
            .toList());
  }

  private static void walk(
      Entry entry, Set<Object> parents, Predicate<Path> excluded, List<Entry> entries) {
    if (entry.kind() != Kind.FOLDER) {
      entries.add(entry);
      return;
    }
    Optional<List<Path>> children =
        parents.contains(entry.fileKey()) ? Optional.empty() : childrenOf(entry.path());
    if (children.isEmpty()) {
      entries.add(Entry.withoutMetadata(entry.name(), entry.path(), Kind.OPAQUE));
      return;
    }
    entries.add(entry);
    int sizeWhenEmpty = entries.size();
    parents.add(entry.fileKey());
    for (Path child : children.get()) {
      if (!excluded.test(child)) {
        String name =
            entry.name().isEmpty()
                ? FileOperations.name(child)
                : entry.name() + "/" + FileOperations.name(child);
        walk(Entry.of(name, child), parents, excluded, entries);
      }
    }
    parents.remove(entry.fileKey());
    // A folder that holds only Flow's own state was created by Flow, so it is left out too.
    if (entries.size() == sizeWhenEmpty && !children.get().isEmpty() && !entry.name().isEmpty()) {
      entries.remove(sizeWhenEmpty - 1);
    }
  }

  static Optional<List<Path>> childrenOf(Path folder) {
    try (Stream<Path> children = Files.list(folder)) {
      return Optional.of(children.sorted().toList());
    } catch (IOException | UncheckedIOException e) {
      return Optional.empty();
    }
  }

  Entry root() {
    return entries.get(0);
  }

  /** The names of the entries that can be looked up again one by one. */
  List<String> names() {
    return entries.stream()
        .skip(1)
        .filter(entry -> entry.kind() != Kind.OPAQUE && entry.kind() != Kind.SPECIAL)
        .map(Entry::name)
        .toList();
  }

  String hint() {
    Digest.Builder hint = Digest.builder();
    entries.forEach(entry -> hint.add(entry.name()).add(entry.hint()));
    return hint.build().toString();
  }

  boolean isHintReliable() {
    return entries.stream().allMatch(entry -> entry.isHintReliableAt(listedAt));
  }
}
