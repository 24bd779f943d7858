package dev.flow.internal.files;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Caches the content digests of files, so that an unchanged file is read only once. */
public interface FileDigestCache {
  /**
   * The digest that was stored for the file with this hint, which summarizes the file's metadata.
   */
  Optional<String> findDigest(Path file, String hint);

  void saveDigest(Path file, String hint, String digest);

  /** A cache that is held only in memory. */
  static FileDigestCache inMemory() {
    Map<String, String> digests = new HashMap<>();
    return new FileDigestCache() {
      @Override
      public Optional<String> findDigest(Path file, String hint) {
        return Optional.ofNullable(digests.get(hint + file));
      }

      @Override
      public void saveDigest(Path file, String hint, String digest) {
        digests.put(hint + file, digest);
      }
    };
  }
}
