package dev.flow.internal.settings;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * How one task is run, once defaults, annotations and settings are merged.
 *
 * @param parallel the most calls at once
 * @param retries how many attempts may follow the first
 * @param grow the factor for {@code mem} or {@code time} after an attempt ran out of it
 */
public record TaskOptions(
    ExecutorKind executor,
    Resources resources,
    Optional<Duration> heartbeat,
    Optional<Integer> parallel,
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
  public static final Key<Integer> RETRIES = new Key<>("retries", TaskOptions::parseRetries);
  public static final Key<Backoff> BACKOFF = new Key<>("backoff", Backoff::parse);
  public static final Key<Double> GROW = new Key<>("grow", TaskOptions::parseGrow);

  static final List<Key<?>> KEYS =
      List.of(CPUS, MEM, TIME, GPUS, QUEUE, EXECUTOR, HEARTBEAT, PARALLEL, RETRIES, BACKOFF, GROW);

  /** Reads the options from their texts, by key. */
  static TaskOptions of(Map<String, String> texts, ExecutorKind runExecutor) {
    return new TaskOptions(
        get(texts, EXECUTOR).orElse(runExecutor),
        new Resources(
            get(texts, CPUS),
            get(texts, MEM),
            get(texts, TIME),
            get(texts, GPUS).orElse(0),
            get(texts, QUEUE)),
        get(texts, HEARTBEAT),
        get(texts, PARALLEL),
        get(texts, RETRIES).orElse(0),
        get(texts, BACKOFF).orElseGet(() -> Backoff.parse("1s..1m")),
        get(texts, GROW).orElse(1.0));
  }

  private static <T> Optional<T> get(Map<String, String> texts, Key<T> key) {
    return Optional.ofNullable(texts.get(key.name())).map(key.parser());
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
