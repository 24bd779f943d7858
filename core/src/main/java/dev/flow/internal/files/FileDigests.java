package dev.flow.internal.files;

import dev.flow.internal.value.Digest;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Optional;

/** Hashes whole files, each only once while it stays unchanged. Any thread may use it. */
public final class FileDigests {
  private final FileDigestCache cache;
  private final FileDigestCache recent = FileDigestCache.inMemory();

  public FileDigests(FileDigestCache cache) {
    this.cache = cache;
  }

  /** The digest of a file's content, or of its size and time if it may only be executed. */
  public synchronized String of(Path file) {
    Instant now = Instant.now();
    FileTreeListing.Entry entry = FileTreeListing.Entry.of("", file);
    Optional<String> known =
        recent.findDigest(file, entry.hint()).or(() -> cache.findDigest(file, entry.hint()));
    try {
      String digest = known.isPresent() ? known.get() : Digest.ofFile(file).toString();
      if (entry.isHintReliableAt(now)) {
        recent.saveDigest(file, entry.hint(), digest);
        if (known.isEmpty()) {
          cache.saveDigest(file, entry.hint(), digest);
        }
      }
      return digest;
    } catch (IOException unreadable) {
      return Digest.builder().add(entry.size()).add(entry.modified().toString()).build().toString();
    }
  }
}
