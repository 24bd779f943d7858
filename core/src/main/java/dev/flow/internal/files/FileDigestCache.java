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
  Optional<String> recall(Path file, String hint);

  void remember(Path file, String hint, String content);

  /** A cache that is held only in memory. */
  static FileDigestCache temporary() {
    Map<String, String> contents = new HashMap<>();
    return new FileDigestCache() {
      @Override
      public Optional<String> recall(Path file, String hint) {
        return Optional.ofNullable(contents.get(hint + file));
      }

      @Override
      public void remember(Path file, String hint, String content) {
        contents.put(hint + file, content);
      }
    };
  }
}
