package dev.flow.internal.store;

import dev.flow.internal.value.RecordSerializer;
import dev.flow.internal.value.Value;
import java.io.UncheckedIOException;
import java.util.Objects;

/** Checks and reads data that an earlier or a later release of Flow may have stored. */
public final class StoredFormats {
  private StoredFormats() {}

  /** Throws if a format is newer than the newest that this release can read. */
  public static void requireSupportedFormat(Object subject, int format, int newestSupported) {
    if (format > newestSupported) {
      throw new StoreException(
          "cannot use %s: it has format %d, and this Flow reads up to %d. Upgrade Flow."
              .formatted(subject, format, newestSupported));
    }
  }

  /** Deserializes one of Flow's own records from a database column. */
  public static <R extends Record> R readRecord(Class<R> type, Value stored) {
    try {
      return RecordSerializer.read(type, stored);
    } catch (UncheckedIOException | IllegalArgumentException e) {
      throw new StoreException(
          "cannot read a stored %s: %s. If a later Flow wrote it, upgrade."
              .formatted(
                  type.getSimpleName(), Objects.requireNonNullElse(e.getCause(), e).getMessage()));
    }
  }
}
