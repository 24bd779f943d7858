package dev.flow.internal.cache;

/** The manifest is locked, so it is not known yet whether it has a result. That is no miss. */
public final class ManifestBusyException extends RuntimeException {
  private static final long serialVersionUID = 1;

  ManifestBusyException() {
    super("the manifest is locked", null, false, false);
  }
}
