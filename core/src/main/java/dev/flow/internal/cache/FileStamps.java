package dev.flow.internal.cache;

import dev.flow.internal.settings.Memory;
import dev.flow.internal.store.Disk;
import dev.flow.internal.store.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Forms;
import dev.flow.internal.value.Value;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** Stamps paths by what is on disk. */
public final class FileStamps implements Stamps {
  private final Rules rules;
  private final DigestMemory memory;

  /**
   * How the files of one run are stamped.
   *
   * @param workingDir where relative paths start
   * @param digestLimit the size above which a file counts by its size and time
   * @param ownState the manifest and Flow's cache folder, which never count
   */
  public record Rules(Path runDir, Path workingDir, Memory digestLimit, List<Path> ownState) {
    boolean isOwnState(Path path) {
      if (path.endsWith(RunFolder.STATE)) {
        return true;
      }
      String name = Disk.name(path).replaceFirst("-journal$", "");
      return ownState.stream()
          .anyMatch(own -> own.endsWith(name) && isSame(own, path.resolveSibling(name)));
    }

    private static boolean isSame(Path one, Path other) {
      try {
        return Files.isSameFile(one, other);
      } catch (IOException oneIsMissing) {
        return false;
      }
    }
  }

  public FileStamps(Rules rules, DigestMemory memory) {
    this.rules = rules;
    this.memory = memory;
  }

  @Override
  public Value stamp(Value value) {
    return Forms.mapFiles(value, file -> stamp(file, false));
  }

  /** Stamps a task's result, where later tasks may add to folders inside the run directory. */
  public Value stampResult(Value value) {
    return Forms.mapFiles(
        value, file -> stamp(file, pathOf(file).normalize().startsWith(rules.runDir())));
  }

  private FileRef stamp(FileRef file, boolean mayGrow) {
    Instant now = Instant.now();
    Listing listing = Listing.of(pathOf(file), rules::isOwnState);
    Optional<List<String>> entries = Optional.empty();
    if (mayGrow && listing.root().kind() == Listing.Kind.FOLDER) {
      entries = Optional.of(listing.names());
      listing = Listing.of(pathOf(file), listing.names());
    }
    Optional<String> hint =
        listing.isSettledAt(now) ? Optional.of(listing.hint()) : Optional.empty();
    return new FileRef(
        file.name(), Optional.of(new FileRef.Stamp(contentOf(listing, now), hint, entries)));
  }

  @Override
  public Optional<Change> firstChange(Value value) {
    for (FileRef file : Forms.files(value)) {
      Optional<Change> change = changeOf(file);
      if (change.isPresent()) {
        return change;
      }
    }
    return Optional.empty();
  }

  /**
   * Starts watching stamped files. The answer tells whether they are as stamped, and have been left
   * alone in between.
   */
  public BooleanSupplier watch(List<FileRef> files) {
    if (files.isEmpty()) {
      return () -> true;
    }
    List<FileRef> stamped = files.stream().filter(file -> file.stamp().isPresent()).toList();
    List<String> before = hintsOf(stamped);
    return () ->
        hintsOf(stamped).equals(before)
            && stamped.stream().allMatch(file -> changeOf(file).isEmpty());
  }

  private List<String> hintsOf(List<FileRef> files) {
    return files.stream().map(file -> listAgain(file).hint()).toList();
  }

  private Optional<Change> changeOf(FileRef file) {
    if (file.stamp().isEmpty()) {
      return Optional.empty();
    }
    FileRef.Stamp stamp = file.stamp().get();
    Instant now = Instant.now();
    Listing listing = listAgain(file);
    if (stamp.hint().equals(Optional.of(listing.hint()))
        || stamp.content().equals(contentOf(listing, now))) {
      return Optional.empty();
    }
    return Optional.of(
        listing.entries().stream()
            .filter(entry -> entry.kind() == Listing.Kind.MISSING)
            .findFirst()
            .map(gone -> new Change(gone.path().toString(), true))
            .orElse(new Change(file.name(), false)));
  }

  private Listing listAgain(FileRef file) {
    return file.stamp()
        .flatMap(FileRef.Stamp::entries)
        .map(names -> Listing.of(pathOf(file), names))
        .orElseGet(() -> Listing.of(pathOf(file), rules::isOwnState));
  }

  private Path pathOf(FileRef file) {
    return rules.workingDir().resolve(file.name());
  }

  private String contentOf(Listing listing, Instant listed) {
    Digest.Builder content = Digest.builder();
    listing.entries().forEach(entry -> content.add(entry.name()).add(contentOf(entry, listed)));
    return content.build().toString();
  }

  private String contentOf(Listing.Entry entry, Instant listed) {
    if (entry.kind() != Listing.Kind.FILE) {
      return entry.kind().name();
    }
    if (entry.size() > rules.digestLimit().bytes()) {
      // With its name, which a table has nowhere else in its key.
      return entry.path() + " " + entry.size() + " " + entry.modified();
    }
    return memory.recall(entry.path(), entry.hint()).orElseGet(() -> digest(entry, listed));
  }

  private String digest(Listing.Entry file, Instant listed) {
    try {
      String content = Digest.ofFile(file.path()).toString();
      if (file.isSettledAt(listed)) {
        memory.remember(file.path(), file.hint(), content);
      }
      return content;
    } catch (IOException unreadable) {
      // The task will report it, if it needs the file at all.
      return file.hint();
    }
  }
}
