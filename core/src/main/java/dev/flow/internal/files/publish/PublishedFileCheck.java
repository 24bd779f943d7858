package dev.flow.internal.files.publish;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** Finds out what has become of a published file, without its source. It writes nothing. */
record PublishedFileCheck(Path publishDir, PublishHistory history) {
  enum State {
    IN_PLACE,
    /**
     * It has the right digest, but another time. Only the source can show a large file unedited.
     */
    TOUCHED,
    /** The user has changed it. */
    EDITED,
    /** It is gone, or another file is in its place. */
    ABSENT
  }

  State stateOf(PublishedFile published) throws IOException {
    Path place = publishDir.resolve(published.path());
    if (published.isFolder()) {
      return Files.isDirectory(place, NOFOLLOW_LINKS) ? State.IN_PLACE : State.ABSENT;
    }
    Optional<DiskFile> found = DiskFile.at(place);
    if (found.isEmpty()) {
      return State.ABSENT;
    }
    DiskFile file = found.get();
    if (file.hasSizeAndTimeOf(published)
        && (!hasLookalike(published) || file.hasDigestOf(published))) {
      return State.IN_PLACE;
    }
    history.refresh();
    Optional<PublishedFile> other = history.versionHeldBy(published.path(), file);
    // Two versions of a large file may differ only between their samples.
    if (other.isPresent() && published.isSampled()) {
      return State.ABSENT;
    } else if (file.hasDigestOf(published)) {
      return State.TOUCHED;
    }
    boolean isNewest =
        history
            .newestAt(published.path())
            .filter(newest -> newest.file().hasSameContentAs(published))
            .isPresent();
    return isNewest && other.isEmpty() ? State.EDITED : State.ABSENT;
  }

  /** Whether a version with other content has the same size and time. */
  private boolean hasLookalike(PublishedFile published) {
    return history.versionsOf(published.path()).stream()
        .map(PublishHistory.Version::file)
        .anyMatch(
            other ->
                other.hasSizeAndTime(published.size(), published.modifiedNanos())
                    && !other.hasSameContentAs(published));
  }
}
