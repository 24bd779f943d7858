package dev.flow.internal.files;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Remembers what files held, so that each is read once. */
public interface FileDigestCache {
  /** The content that was remembered for the file when it had this hint. */
  Optional<String> recall(Path file, String hint);

  void remember(Path file, String hint, String content);

  /** A memory that lasts as long as the process. */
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
