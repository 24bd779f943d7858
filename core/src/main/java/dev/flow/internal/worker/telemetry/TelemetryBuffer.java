package dev.flow.internal.worker.telemetry;

import dev.flow.LogLevel;
import dev.flow.Metric;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.protocol.LogEntryFormat;
import dev.flow.internal.worker.AttemptReporter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Buffers one attempt's telemetry, from any thread, until the {@link AttemptReporter} takes it.
 * Entries over a limit are dropped with a warning, because data that is only for display should not
 * fail a call.
 */
public final class TelemetryBuffer {
  static final int MAX_NAMES = 500;
  static final int MAX_EMISSIONS = 10_000;
  public static final Duration MIN_UPDATE_INTERVAL = Duration.ofMillis(250);

  private static final Duration MAX_UPDATE_INTERVAL = Duration.ofSeconds(10);
  private static final int UPDATE_INTERVAL_DIVISOR = 20;

  private final long createdNanos = System.nanoTime();
  private final Map<String, MetricSeries> metrics = new LinkedHashMap<>();
  private final Map<String, String> assets = new LinkedHashMap<>();
  private final Map<String, String> links = new LinkedHashMap<>();
  private final List<TelemetryUpdate.EmittedEvent> emissions = new ArrayList<>();
  private final Set<String> exceededLimits = new HashSet<>();
  private Optional<TelemetrySnapshot.Progress> progress = Optional.empty();
  private boolean changed;
  private int emitted;
  private long lastUpdateNanos = createdNanos;
  // Starts from the clock, because an attempt from before a crash may have had the same number.
  private long serial = TimeUnit.MILLISECONDS.toMicros(System.currentTimeMillis());

  /** Adds a reading. Without an x, readings are numbered from 0. */
  synchronized void addReading(Metric metric, OptionalDouble x, double value) {
    MetricSeries series = seriesOf(metric, MAX_NAMES);
    if (series != null) {
      series.add(metric, x.orElse((double) series.count()), value);
    }
  }

  synchronized void setProgress(TelemetrySnapshot.Progress now) {
    progress = Optional.of(now);
    changed = true;
  }

  synchronized void addAsset(String name, String path) {
    put(assets, name, path, "assets", MAX_NAMES);
  }

  synchronized void addLink(String name, String url) {
    put(links, name, url, "links", MAX_NAMES);
  }

  synchronized void emit(TelemetryUpdate.EmittedEvent emission) {
    if (emitted < MAX_EMISSIONS) {
      emitted++;
      emissions.add(emission);
    } else {
      warnLimitExceeded(MAX_EMISSIONS, "events");
    }
  }

  /**
   * Merges an update from one rank of a gang. Only the progress of rank 0 is kept. The names of
   * other ranks' metrics, assets and links get a suffix such as {@code (rank 2)}.
   */
  public synchronized void merge(int rank, TelemetryUpdate update) {
    UnaryOperator<String> withRankSuffix =
        name -> rank == 0 ? name : "%s (rank %d)".formatted(name, rank);
    TelemetrySnapshot telemetry = update.latest().orElse(TelemetrySnapshot.NONE);
    // Rank 0 has already applied the limit itself, and the other ranks must not crowd it out.
    int maxEntries = rank == 0 ? Integer.MAX_VALUE : MAX_NAMES;
    telemetry.progress().filter(any -> rank == 0).ifPresent(this::setProgress);
    for (TelemetrySnapshot.Reading reading : telemetry.metrics()) {
      Metric original = reading.metric();
      Metric metric =
          rank == 0
              ? original
              : new Metric(
                  withRankSuffix.apply(original.name()),
                  original.unit(),
                  original.group().or(() -> Optional.of(original.name())));
      MetricSeries series = seriesOf(metric, maxEntries);
      if (series != null) {
        series.setLatest(metric, reading.x(), reading.value());
        series.addPoints(update.points().getOrDefault(original.name(), List.of()));
      }
    }
    telemetry
        .assets()
        .forEach(
            (name, path) -> put(assets, withRankSuffix.apply(name), path, "assets", maxEntries));
    telemetry
        .links()
        .forEach((name, url) -> put(links, withRankSuffix.apply(name), url, "links", maxEntries));
    update.emittedEvents().forEach(this::emit);
  }

  public synchronized TelemetrySnapshot latest() {
    List<TelemetrySnapshot.Reading> readings = new ArrayList<>();
    for (MetricSeries series : metrics.values()) {
      readings.add(series.latest());
    }
    return new TelemetrySnapshot(
        progress, readings, new LinkedHashMap<>(assets), new LinkedHashMap<>(links));
  }

  /** Whether the next update is due. The interval between updates grows with the attempt's age. */
  public synchronized boolean isDue() {
    long now = System.nanoTime();
    return now - lastUpdateNanos
        >= Math.min((now - createdNanos) / UPDATE_INTERVAL_DIVISOR, MAX_UPDATE_INTERVAL.toNanos());
  }

  /** Takes the changes since the last update; empty if there are none. */
  public synchronized Optional<TelemetryUpdate> takeUpdate() {
    if (!changed) {
      return takeEmissions();
    }
    Map<String, List<TelemetryUpdate.Point>> points = new LinkedHashMap<>();
    for (Map.Entry<String, MetricSeries> metric : metrics.entrySet()) {
      List<TelemetryUpdate.Point> unsent = metric.getValue().takeUnsent();
      if (!unsent.isEmpty()) {
        points.put(metric.getKey(), unsent);
      }
    }
    changed = false;
    lastUpdateNanos = System.nanoTime();
    return Optional.of(update(Optional.of(latest()), points));
  }

  /** Takes only the emitted events, which must not wait for the next update. */
  public synchronized Optional<TelemetryUpdate> takeEmissions() {
    return emissions.isEmpty() ? Optional.empty() : Optional.of(update(Optional.empty(), Map.of()));
  }

  private TelemetryUpdate update(
      Optional<TelemetrySnapshot> latest, Map<String, List<TelemetryUpdate.Point>> points) {
    TelemetryUpdate update = new TelemetryUpdate(++serial, latest, points, List.copyOf(emissions));
    emissions.clear();
    return update;
  }

  private void put(
      Map<String, String> entries, String name, String value, String kind, int maxEntries) {
    if (hasRoom(entries, name, kind, maxEntries)) {
      entries.put(name, value);
    }
  }

  private @Nullable MetricSeries seriesOf(Metric metric, int maxEntries) {
    return hasRoom(metrics, metric.name(), "metrics", maxEntries)
        ? metrics.computeIfAbsent(metric.name(), first -> new MetricSeries(metric))
        : null;
  }

  private boolean hasRoom(Map<String, ?> entries, String name, String kind, int maxEntries) {
    if (entries.size() >= maxEntries && !entries.containsKey(name)) {
      warnLimitExceeded(MAX_NAMES, kind);
      return false;
    }
    changed = true;
    return true;
  }

  private void warnLimitExceeded(int limit, String kind) {
    if (exceededLimits.add(kind)) {
      LogEntryFormat.write(
          LogLevel.WARNING,
          "An attempt can have %d %s, so Flow leaves out the rest. Write them to a file instead."
              .formatted(limit, kind),
          Map.of());
    }
  }
}
