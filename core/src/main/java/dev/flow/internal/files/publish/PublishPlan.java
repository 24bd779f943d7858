package dev.flow.internal.files.publish;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.flow.FlowException;
import dev.flow.internal.settings.Memory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Decides what to do about each file of one target, before anything is written. So a file that is
 * in the way leaves the whole target as it was.
 */
final class PublishPlan {
  private final Path publishDir;
  private final PublishHistory history;
  private final Memory digestLimit;
  private final List<PublishedFile> unchanged = new ArrayList<>();
  private final List<Copy> copies = new ArrayList<>();
  private final List<Path> edited = new ArrayList<>();

  /** A file to copy or link, and Flow's earlier file that it replaces. */
  record Copy(Path source, Path path, Optional<DiskFile> replaced) {}

  PublishPlan(Path publishDir, PublishHistory history, Memory digestLimit) {
    this.publishDir = publishDir;
    this.history = history;
    this.digestLimit = digestLimit;
  }

  /**
   * Plans a target's entries.
   *
   * @param inPlace the files that are known to be there already, from this same source
   * @param obsolete what earlier versions of the target had, and this one lacks
   * @throws FlowException if something is in the way
   */
  void add(
      List<SourceListing.Entry> entries,
      Map<Path, PublishedFile> inPlace,
      List<PublishedFile> obsolete)
      throws IOException {
    Set<Path> leaving = obsolete.stream().map(PublishedFile::path).collect(Collectors.toSet());
    for (SourceListing.Entry entry : entries) {
      PublishedFile known = inPlace.get(entry.path());
      if (entry.isFolder()) {
        addFolder(entry.path());
      } else if (known != null) {
        unchanged.add(known.withKind(kindOf(known)));
      } else {
        addFile(entry, leaving);
      }
    }
  }

  /** The folders, and the files that need no copy. */
  List<PublishedFile> unchanged() {
    return unchanged;
  }

  List<Copy> copies() {
    return copies;
  }

  /** The files that stay as the user has edited them. */
  List<Path> edited() {
    return edited;
  }

  private void addFolder(Path path) throws IOException {
    Path place = publishDir.resolve(path);
    if (Files.exists(place, NOFOLLOW_LINKS)
        && !Files.isDirectory(place, NOFOLLOW_LINKS)
        && !history.isOwnAndUnedited(path)) {
      throw inTheWay(path);
    }
    unchanged.add(PublishedFile.ofFolder(path));
  }

  private void addFile(SourceListing.Entry entry, Set<Path> leaving) throws IOException {
    Path path = entry.path();
    Path place = publishDir.resolve(path);
    Optional<DiskFile> existing = DiskFile.at(place);
    if (existing.isEmpty()) {
      if (Files.exists(place, NOFOLLOW_LINKS) && !willBeRemoved(path, leaving)) {
        throw inTheWay(path);
      }
      copies.add(new Copy(entry.source(), path, Optional.empty()));
      return;
    }
    boolean isOwn = history.isOwnAndUnedited(path);
    if (!isOwn) {
      // Another run may have published the file a moment ago.
      history.refresh();
      isOwn = history.isOwnAndUnedited(path);
    }
    boolean needsOtherMode =
        isOwn && Files.isExecutable(place) != Files.isExecutable(entry.source());
    if (!needsOtherMode && FileContents.areEqual(entry.source(), place)) {
      PublishedFile found = PublishedFile.read(path, place, digestLimit);
      unchanged.add(found.withKind(isOwn ? PublishedFile.Kind.OWN : kindOf(found)));
    } else if (isOwn) {
      copies.add(new Copy(entry.source(), path, existing));
    } else {
      unchanged.add(publishedFrom(entry).orElseThrow(() -> inTheWay(path)));
      edited.add(path);
    }
  }

  /** A file with the right content is Flow's own only if Flow has put that content there. */
  private PublishedFile.Kind kindOf(PublishedFile found) {
    return history.versionsOf(found.path()).stream()
        .map(PublishHistory.Version::file)
        .filter(found::hasSameContentAs)
        .findFirst()
        .map(PublishedFile::kind)
        .orElse(PublishedFile.Kind.ADOPTED);
  }

  /** The newest version of the entry's path, if the source still has that content. */
  private Optional<PublishedFile> publishedFrom(SourceListing.Entry entry) throws IOException {
    Optional<DiskFile> source = DiskFile.at(entry.source());
    Optional<PublishedFile> ofSource =
        source.isPresent() ? history.versionHeldBy(entry.path(), source.get()) : Optional.empty();
    return history
        .newestAt(entry.path())
        .map(PublishHistory.Version::file)
        .filter(newest -> ofSource.filter(newest::hasSameContentAs).isPresent());
  }

  private boolean willBeRemoved(Path path, Set<Path> leaving) throws IOException {
    Path place = publishDir.resolve(path);
    if (!leaving.contains(path)) {
      return false;
    } else if (!Files.isDirectory(place, NOFOLLOW_LINKS)) {
      return history.isOwnAndUnedited(path);
    }
    try (Stream<Path> children = Files.list(place)) {
      for (Path child : children.toList()) {
        if (!willBeRemoved(path.resolve(child.getFileName()), leaving)) {
          return false;
        }
      }
    }
    return true;
  }

  /** Throws if the user has written to a copy's place since it was planned. */
  void requireStillFree(Copy copy) throws IOException {
    if (Files.exists(publishDir.resolve(copy.path()), NOFOLLOW_LINKS)
        && copy.replaced().filter(DiskFile::isStillTheSame).isEmpty()) {
      history.refresh();
      if (!history.isOwnAndUnedited(copy.path())) {
        throw inTheWay(copy.path());
      }
    }
  }

  private FlowException inTheWay(Path path) {
    boolean wasOwn =
        history
            .newestAt(path)
            .filter(newest -> newest.file().kind() != PublishedFile.Kind.ADOPTED)
            .isPresent();
    return new FlowException(
        "%s is in the way, and %s. Move it away, and run flow retry."
            .formatted(
                publishDir.resolve(path),
                wasOwn ? "has been edited since Flow published it" : "Flow did not put it there"));
  }
}
