package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.run.CallStatus;
import dev.flow.run.Calls;
import java.util.Optional;

/** Builds the detail view of one call, with everything except its log. */
final class CallDetails {
  private static final int MAX_CELL_LENGTH = 10_000;
  private static final int MAX_ATTEMPTS = 100;

  private CallDetails() {}

  static ObjectNode of(String task, Calls calls, CallStatus call, int maxPoints) {
    ObjectNode view = CallTablePager.row(call, MAX_CELL_LENGTH);
    // As pairs of text, for the same reasons as the cells of a row.
    ArrayNode labels = view.putArray("labelPairs");
    call.labels().asMap().forEach((name, value) -> labels.addArray().add(name).add(value));
    ArrayNode attempts = view.putArray("history");
    calls.forEachAttempt(
        Optional.of(call.index()),
        attempt -> {
          if (attempts.size() == MAX_ATTEMPTS) {
            attempts.remove(0);
          }
          attempts
              .addObject()
              .put("attempt", attempt.attempt())
              .put("state", attempt.state().name())
              .put("host", attempt.host())
              .put("started", attempt.started().toString())
              .put("waitMillis", attempt.queueWait().toMillis())
              .put("wallMillis", attempt.wall().toMillis())
              .put("cpuMillis", attempt.cpu().toMillis())
              .put("peakBytes", attempt.peakBytes());
        });
    MetricCharts.addSeries(calls, call, maxPoints, view.putArray("series"));
    ArrayNode assets = view.putArray("assets");
    AssetDownloads.of(task, call).forEach(asset -> assets.add(asset.toJson()));
    return view;
  }
}
