package dev.flow.internal.files.publish;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** A regular file on disk, to compare with what was published. It hashes the file only once. */
final class DiskFile {
  private final Path file;
  private final BasicFileAttributes stat;
  private final Map<Boolean, String> digestsBySampling = new HashMap<>();

  private DiskFile(Path file, BasicFileAttributes stat) {
    this.file = file;
    this.stat = stat;
  }

  /** Empty unless the path is a regular file, or a link to one. */
  static Optional<DiskFile> at(Path file) {
    try {
      return Optional.of(Files.readAttributes(file, BasicFileAttributes.class))
          .filter(BasicFileAttributes::isRegularFile)
          .map(stat -> new DiskFile(file, stat));
    } catch (IOException notThere) {
      return Optional.empty();
    }
  }

  boolean isLink() {
    return Files.isSymbolicLink(file);
  }

  boolean hasSizeAndTimeOf(PublishedFile published) {
    return published.hasSizeAndTime(stat.size(), stat.lastModifiedTime().to(TimeUnit.NANOSECONDS));
  }

  boolean hasDigestOf(PublishedFile published) throws IOException {
    if (published.isFolder() || published.size() != stat.size()) {
      return false;
    } else if (!digestsBySampling.containsKey(published.isSampled())) {
      digestsBySampling.put(
          published.isSampled(), FileContents.digestOf(file, published.isSampled()));
    }
    return published.digest().equals(digestsBySampling.get(published.isSampled()));
  }

  /** Samples can miss an edit, so a large file must also have kept its time. */
  boolean isUnedited(PublishedFile published) throws IOException {
    return (!published.isSampled() || hasSizeAndTimeOf(published)) && hasDigestOf(published);
  }

  /** Whether the file has stayed as it was when this object was made. */
  boolean isStillTheSame() {
    return at(file)
        .filter(now -> now.stat.size() == stat.size())
        .filter(now -> now.stat.lastModifiedTime().equals(stat.lastModifiedTime()))
        .isPresent();
  }
}
