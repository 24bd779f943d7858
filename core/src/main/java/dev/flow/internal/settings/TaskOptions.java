package dev.flow.internal.settings;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * How one task is run, once defaults, annotations and settings are merged.
 *
 * @param parallel the most calls at once
 * @param batch the calls for one allocation; empty if they pack themselves
 * @param retries how many attempts may follow the first
 * @param grow the factor for {@code mem} or {@code time} after an attempt ran out of it
 */
public record TaskOptions(
    ExecutorKind executor,
    Resources resources,
    Optional<Duration> heartbeat,
    Optional<Integer> parallel,
    Optional<Integer> batch,
    Optional<String> pool,
    int retries,
    Backoff backoff,
    double grow) {

  public static final int UNLIMITED = Integer.MAX_VALUE;

  public static final Key<Integer> CPUS = Key.count("cpus", 1);
  public static final Key<Memory> MEM = new Key<>("mem", Memory::parse);
  public static final Key<TimeLimit> TIME = new Key<>("time", TimeLimit::parse);
  public static final Key<Integer> GPUS = Key.count("gpus", 0);
  public static final Key<String> QUEUE = Key.text("queue");
  public static final Key<ExecutorKind> EXECUTOR = new Key<>("executor", ExecutorKind::parse);
  public static final Key<Duration> HEARTBEAT = new Key<>("heartbeat", Durations::parsePositive);
  public static final Key<Integer> PARALLEL = Key.count("parallel", 1);
  public static final Key<Integer> BATCH = Key.count("batch", 1);
  public static final Key<String> POOL = new Key<>("pool", Pool::parseName);
  public static final Key<Integer> RETRIES = new Key<>("retries", TaskOptions::parseRetries);
  public static final Key<Backoff> BACKOFF = new Key<>("backoff", Backoff::parse);
  public static final Key<Double> GROW = new Key<>("grow", TaskOptions::parseGrow);

  private static final Backoff USUAL_BACKOFF =
      new Backoff(Duration.ofSeconds(1), Duration.ofMinutes(1));

  static final List<Key<?>> KEYS =
      List.of(
          CPUS, MEM, TIME, GPUS, QUEUE, EXECUTOR, HEARTBEAT, PARALLEL, BATCH, POOL, RETRIES,
          BACKOFF, GROW);

  /** Reads the options from their texts, by key. */
  static TaskOptions of(Map<String, String> texts, ExecutorKind runExecutor) {
    return new TaskOptions(
        EXECUTOR.in(texts).orElse(runExecutor),
        new Resources(
            CPUS.in(texts),
            MEM.in(texts),
            TIME.in(texts),
            GPUS.in(texts).orElse(0),
            QUEUE.in(texts)),
        HEARTBEAT.in(texts),
        PARALLEL.in(texts),
        BATCH.in(texts),
        POOL.in(texts),
        RETRIES.in(texts).orElse(0),
        BACKOFF.in(texts).orElse(USUAL_BACKOFF),
        GROW.in(texts).orElse(1.0));
  }

  private static int parseRetries(String text) {
    return text.strip().equalsIgnoreCase("unlimited")
        ? UNLIMITED
        : Key.parseCount(text, 0, UNLIMITED);
  }

  private static double parseGrow(String text) {
    if (text.strip().matches("\\d{1,3}(\\.\\d+)?") && Double.parseDouble(text) >= 1) {
      return Double.parseDouble(text);
    }
    throw new IllegalArgumentException("\"%s\" is not a factor of at least 1.".formatted(text));
  }
}
