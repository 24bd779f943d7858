package dev.flow.internal.model;

import dev.flow.Metric;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The latest progress, metrics, assets and links that an attempt has reported.
 *
 * @param assets absolute paths by name
 * @param links URLs by name
 */
public record TelemetrySnapshot(
    Optional<Progress> progress,
    List<Reading> metrics,
    Map<String, String> assets,
    Map<String, String> links) {
  public static final TelemetrySnapshot NONE =
      new TelemetrySnapshot(Optional.empty(), List.of(), Map.of(), Map.of());

  public record Progress(long done, long total) {}

  public record Reading(Metric metric, double x, double value) {}

  boolean isEmpty() {
    return progress.isEmpty() && metrics.isEmpty() && assets.isEmpty() && links.isEmpty();
  }

  /**
   * Returns the part that is stored with a result, and so reaches any run that reuses the result.
   */
  public TelemetrySnapshot withoutProgress() {
    return new TelemetrySnapshot(Optional.empty(), metrics, assets, links);
  }

  /** Adds the metrics, assets and links that only an earlier attempt has reported. */
  public TelemetrySnapshot mergedOver(TelemetrySnapshot earlier) {
    Map<String, Reading> readings = new LinkedHashMap<>();
    Stream.concat(earlier.metrics.stream(), metrics.stream())
        .forEach(reading -> readings.put(reading.metric().name(), reading));
    return new TelemetrySnapshot(
        progress,
        List.copyOf(readings.values()),
        merged(earlier.assets, assets),
        merged(earlier.links, links));
  }

  private static Map<String, String> merged(
      Map<String, String> earlier, Map<String, String> later) {
    Map<String, String> all = new LinkedHashMap<>(earlier);
    all.putAll(later);
    return all;
  }

  public FieldWriter writeTo(FieldWriter out) {
    if (isEmpty()) {
      return out.flag(false);
    }
    return out.flag(true)
        .optional(progress, (to, reported) -> to.number(reported.done()).number(reported.total()))
        .list(metrics, TelemetrySnapshot::writeReading)
        .textMap(assets)
        .textMap(links);
  }

  public static TelemetrySnapshot read(FieldReader in) {
    if (!in.flag()) {
      return NONE;
    }
    return new TelemetrySnapshot(
        in.optional(from -> new Progress(from.number(), from.number())),
        in.list(TelemetrySnapshot::readReading),
        in.textMap(),
        in.textMap());
  }

  /**
   * Encodes this snapshot for a database column. Returns empty, for NULL, if nothing was reported,
   * as with most calls.
   */
  public Optional<byte[]> toColumn() {
    return isEmpty() ? Optional.empty() : Optional.of(writeTo(new FieldWriter()).toBytes());
  }

  public static TelemetrySnapshot ofColumn(byte @Nullable [] bytes) {
    return bytes == null ? NONE : read(new FieldReader(bytes, 0));
  }

  private static void writeReading(FieldWriter out, Reading reading) {
    out.text(reading.metric().name())
        .optional(reading.metric().unit(), FieldWriter::text)
        .optional(reading.metric().group(), FieldWriter::text)
        .doubleValue(reading.x())
        .doubleValue(reading.value());
  }

  private static Reading readReading(FieldReader in) {
    return new Reading(
        new Metric(in.text(), in.optional(FieldReader::text), in.optional(FieldReader::text)),
        in.doubleValue(),
        in.doubleValue());
  }
}
