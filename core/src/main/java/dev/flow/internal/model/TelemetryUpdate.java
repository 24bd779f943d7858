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
    List<Emission> emissions) {
  public record Point(double x, double value) {}

  /**
   * A custom event that task code has emitted.
   *
   * @param data a JSON object
   */
  public record Emission(String name, String data) {}

  public FieldWriter writeTo(FieldWriter out) {
    return write(
            out.number(serial).optional(latest, (to, telemetry) -> telemetry.writeTo(to)), points)
        .list(emissions, (to, emission) -> to.text(emission.name()).text(emission.data()));
  }

  public static TelemetryUpdate read(FieldReader in) {
    return new TelemetryUpdate(
        in.number(),
        in.optional(TelemetrySnapshot::read),
        points(in),
        in.list(from -> new Emission(from.text(), from.text())));
  }

  public static FieldWriter write(FieldWriter out, Map<String, List<Point>> points) {
    return out.list(
        points.entrySet(),
        (to, series) ->
            to.text(series.getKey())
                .list(series.getValue(), (on, point) -> on.real(point.x()).real(point.value())));
  }

  public static Map<String, List<Point>> points(FieldReader in) {
    Map<String, List<Point>> points = new LinkedHashMap<>();
    for (int left = in.count(); left > 0; left--) {
      points.put(in.text(), in.list(from -> new Point(from.real(), from.real())));
    }
    return points;
  }
}
