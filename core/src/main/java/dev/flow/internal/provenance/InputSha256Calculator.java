package dev.flow.internal.provenance;

import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.files.FileDigests;
import dev.flow.internal.value.FileRef;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Gives an input file a digest that a reader can check with {@code sha256sum}, where that is still
 * possible.
 */
final class InputSha256Calculator {
  private final DiskFileStamper stamper;
  private final FileDigests digests;
  private final Path workingDir;

  InputSha256Calculator(DiskFileStamper.Rules rules) {
    FileDigestCache cache = FileDigestCache.inMemory();
    this.stamper = new DiskFileStamper(rules, cache);
    this.digests = new FileDigests(cache);
    this.workingDir = rules.workingDir();
  }

  Path pathOf(FileRef file) {
    return workingDir.resolve(file.name()).normalize();
  }

  boolean isUnchanged(FileRef file) {
    return stamper.firstChange(file.toValue()).isEmpty();
  }

  /**
   * The first half of the SHA-256; empty for a folder, for a file that has changed, and above
   * {@code cache.digest_limit}.
   */
  Optional<String> sha256PrefixOf(FileRef file) {
    return file.detail().isEmpty() && Files.isRegularFile(pathOf(file)) && isUnchanged(file)
        ? Optional.of(digests.of(pathOf(file)))
        : Optional.empty();
  }

  /** The digest that the run recorded. */
  static String stampOf(FileRef file) {
    return file.stamp().map(FileRef.Stamp::content).orElse("");
  }
}
