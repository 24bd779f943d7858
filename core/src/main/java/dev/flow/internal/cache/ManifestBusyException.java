package dev.flow.internal.cache;

/**
 * Thrown when the manifest is locked, so that a lookup has no answer yet. This is not a cache miss.
 */
public final class ManifestBusyException extends RuntimeException {
  private static final long serialVersionUID = 1;

  ManifestBusyException() {
    super("the manifest is locked", null, false, false);
  }
}
