package dev.flow.internal.model;

import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.FieldWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The telemetry that an attempt has produced since its last report.
 *
 * @param serial increases with each report, so that a duplicate can be detected
 * @param latest empty if the snapshot has not changed
 * @param points readings that later ones have replaced, by the name of their metric
 */
public record TelemetryUpdate(
    long serial,
    Optional<TelemetrySnapshot> latest,
    Map<String, List<Point>> points,
    List<EmittedEvent> emittedEvents) {
  public record Point(double x, double value) {}

  /**
   * A custom event that task code has emitted.
   *
   * @param data a JSON object
   */
  public record EmittedEvent(String name, String data) {}

  public FieldWriter writeTo(FieldWriter out) {
    return writePoints(
            out.number(serial).optional(latest, (to, telemetry) -> telemetry.writeTo(to)), points)
        .list(emittedEvents, (to, event) -> to.text(event.name()).text(event.data()));
  }

  public static TelemetryUpdate read(FieldReader in) {
    return new TelemetryUpdate(
        in.number(),
        in.optional(TelemetrySnapshot::read),
        points(in),
        in.list(from -> new EmittedEvent(from.text(), from.text())));
  }

  public static FieldWriter writePoints(FieldWriter out, Map<String, List<Point>> points) {
    return out.list(
        points.entrySet(),
        (to, series) ->
            to.text(series.getKey())
                .list(
                    series.getValue(),
                    (on, point) -> on.doubleValue(point.x()).doubleValue(point.value())));
  }

  public static Map<String, List<Point>> points(FieldReader in) {
    Map<String, List<Point>> points = new LinkedHashMap<>();
    for (int left = in.count(); left > 0; left--) {
      points.put(in.text(), in.list(from -> new Point(from.doubleValue(), from.doubleValue())));
    }
    return points;
  }
}
