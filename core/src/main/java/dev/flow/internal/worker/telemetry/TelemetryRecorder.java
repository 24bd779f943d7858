package dev.flow.internal.worker.telemetry;

import static java.util.Objects.requireNonNull;

import dev.flow.LogLevel;
import dev.flow.Metric;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.LogEntryFormat;
import dev.flow.internal.protocol.SecretValues;
import dev.flow.internal.store.FileOperations;
import dev.flow.internal.text.JsonObjects;
import dev.flow.internal.worker.WorkerContext;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Validates a task's log entries, metrics, progress, assets, links and events, and records them.
 * Secrets are kept out of log entries, links and events.
 */
public final class TelemetryRecorder {
  private static final int MAX_NAME_LENGTH = 200;
  private static final int MAX_URL_LENGTH = 4000;
  private static final int MAX_EVENT_LENGTH = 64 << 10;
  private static final Pattern EVENT_NAME = Pattern.compile("[A-Za-z0-9][\\w.-]{0,99}");

  private final Attempt attempt;
  private final WorkerContext workerContext;
  private final TelemetryBuffer telemetryBuffer;
  private final SecretValues secrets;

  public TelemetryRecorder(Attempt attempt, WorkerContext workerContext) {
    this.attempt = attempt;
    this.workerContext = workerContext;
    this.telemetryBuffer = workerContext.reporter().telemetryBufferOf(attempt.id());
    this.secrets = SecretValues.of(attempt.resources());
  }

  public TelemetrySnapshot resultTelemetry() {
    return telemetryBuffer.latest().withoutProgress();
  }

  public void log(LogLevel level, String message, Map<String, ?> fields) {
    LogEntryFormat.write(requireNonNull(level), message, withRank(fields), secrets::mask);
  }

  public void metric(Metric metric, OptionalDouble x, double value) {
    requireName(metric.name());
    metric.unit().ifPresent(TelemetryRecorder::requireName);
    metric.group().ifPresent(TelemetryRecorder::requireName);
    if (!Double.isFinite(x.orElse(0))) {
      throw new IllegalArgumentException(
          "the x of %s is %s. Give a finite number.".formatted(metric.name(), x.orElseThrow()));
    }
    telemetryBuffer.addReading(metric, x, value);
  }

  public void progress(long done, long total) {
    if (done < 0 || total < 0) {
      throw new IllegalArgumentException(
          "progress cannot be %d of %d. Give numbers of at least 0.".formatted(done, total));
    }
    // The total is often an estimate, so it may be less than the count done.
    telemetryBuffer.setProgress(new TelemetrySnapshot.Progress(done, Math.max(done, total)));
  }

  public void asset(String name, Path file) {
    requireName(name);
    try {
      Path real = file.toRealPath();
      if (!Files.isRegularFile(real)) {
        throw new IllegalArgumentException(
            "the asset %s is not a file: %s. Name each file, or pack them into one."
                .formatted(name, file));
      }
      telemetryBuffer.addAsset(name, real.toString());
    } catch (IOException e) {
      throw new UncheckedIOException(
          "cannot find the asset %s at %s: %s. Write the file first."
              .formatted(name, file, FileOperations.reason(e)),
          e);
    }
  }

  public void link(String name, URI url) {
    requireName(name);
    String text = url.toString();
    if (!text.matches("(?i)https?://.+") || text.length() > MAX_URL_LENGTH) {
      throw new IllegalArgumentException(
          "the link %s must start with http:// or https://, and have at most %d characters. For a file, use ctx.asset."
              .formatted(name, MAX_URL_LENGTH));
    }
    if (secrets.mask(text).equals(text)) {
      telemetryBuffer.addLink(name, text);
    } else {
      log(
          LogLevel.WARNING,
          "The link %s holds a secret, so Flow leaves it out.".formatted(name),
          Map.of());
    }
  }

  public void emit(String name, Map<String, ?> data) {
    if (!EVENT_NAME.matcher(name).matches()) {
      throw new IllegalArgumentException(
          "an event's name has up to 100 letters, digits, dots, - and _, such as checkpoint.saved.");
    }
    String json = JsonObjects.toJson(withRank(data), secrets::mask);
    if (json.length() > MAX_EVENT_LENGTH) {
      throw new IllegalArgumentException(
          "the data of the event %s is larger than 64K. Put it in a file, and give its path."
              .formatted(name));
    }
    telemetryBuffer.emit(new TelemetryUpdate.EmittedEvent(name, json));
    workerContext.reporter().reportEmissions(attempt.id());
  }

  private Map<String, ?> withRank(Map<String, ?> fields) {
    Map<String, @Nullable Object> sorted = new TreeMap<>(fields);
    workerContext
        .rankPosition()
        .gang()
        .ifPresent(any -> sorted.putIfAbsent("rank", workerContext.rankPosition().rank()));
    return sorted;
  }

  private static void requireName(String name) {
    if (name.isBlank() || name.length() > MAX_NAME_LENGTH) {
      throw new IllegalArgumentException(
          "a name, unit or group must have 1 to %d characters, and not be blank."
              .formatted(MAX_NAME_LENGTH));
    }
  }
}
