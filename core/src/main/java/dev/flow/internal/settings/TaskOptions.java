package dev.flow.internal.settings;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * How one task is run, once defaults, annotations and settings are merged.
 *
 * @param warning how long before the end of its time an attempt is told so
 * @param parallel the most calls at once
 * @param batch the calls for one allocation; empty if they pack themselves
 * @param restarts how often a gang starts again before its retries are drawn on
 * @param retries how many attempts may follow the first
 * @param grow the factor for {@code mem} or {@code time} after an attempt ran out of it
 */
public record TaskOptions(
    ExecutorKind executor,
    Resources resources,
    Optional<Container> container,
    Optional<Duration> heartbeat,
    Optional<Duration> warning,
    Optional<Integer> parallel,
    Optional<Integer> batch,
    Optional<String> pool,
    int restarts,
    int retries,
    Backoff backoff,
    double grow) {

  public static final int UNLIMITED = Integer.MAX_VALUE;

  public static final Key<Integer> CPUS = Key.count("cpus", 1);
  public static final Key<Memory> MEM = new Key<>("mem", Memory::parse);
  public static final Key<TimeLimit> TIME = new Key<>("time", TimeLimit::parse);
  public static final Key<Integer> GPUS = Key.count("gpus", 0);
  public static final Key<String> QUEUE = Key.text("queue");
  public static final Key<String> ACCOUNT = Key.text(Siting.ACCOUNT);
  public static final Key<String> QOS = Key.text(Siting.QOS);
  public static final Key<List<String>> REQUIRES = Key.list("requires", feature -> feature);
  public static final Key<Boolean> INTERRUPTIBLE = Key.flag("interruptible");
  public static final KeyTable OPTIONS = KeyTable.ofFlags("options");
  public static final KeyTable ENV = KeyTable.ofVariables("env");
  public static final Key<String> CONTAINER = new Key<>("container", Container::parseImage);
  public static final Key<Duration> WARNING = new Key<>("warning", Durations::parsePositive);
  public static final Key<GangSize> NODES = new Key<>("nodes", GangSize::parseNodes);
  public static final Key<Integer> PER_NODE = Key.count("per_node", 1, GangSize.MOST);
  public static final Key<Integer> RESTARTS = Key.count("restarts", 0);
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
          CPUS,
          MEM,
          TIME,
          GPUS,
          QUEUE,
          ACCOUNT,
          QOS,
          REQUIRES,
          INTERRUPTIBLE,
          CONTAINER,
          EXECUTOR,
          HEARTBEAT,
          WARNING,
          PARALLEL,
          BATCH,
          POOL,
          NODES,
          PER_NODE,
          RESTARTS,
          RETRIES,
          BACKOFF,
          GROW);
  static final List<KeyTable> TABLES = List.of(OPTIONS, ENV);
  static final List<Key<?>> OF_GANGS = List.of(NODES, PER_NODE, RESTARTS);

  /** Reads the options from their texts, by key. */
  static TaskOptions of(Map<String, String> texts, Settings run) {
    return new TaskOptions(
        EXECUTOR.in(texts).orElseGet(() -> run.get(Keys.EXECUTOR)),
        Resources.of(texts),
        CONTAINER
            .in(texts)
            .filter(image -> !image.isEmpty())
            .map(image -> Container.of(image, run)),
        HEARTBEAT.in(texts),
        WARNING.in(texts),
        PARALLEL.in(texts),
        BATCH.in(texts),
        POOL.in(texts),
        RESTARTS.in(texts).orElse(0),
        RETRIES.in(texts).orElse(0),
        BACKOFF.in(texts).orElse(USUAL_BACKOFF),
        GROW.in(texts).orElse(1.0));
  }

  /** What can change a call's result as its code can, by the words that name it. */
  public Map<String, String> software() {
    Map<String, String> software = new TreeMap<>();
    container.ifPresent(chosen -> software.put(CONTAINER.name(), chosen.image()));
    resources.env().forEach((name, value) -> software.put(ENV.name() + "." + name, value));
    return software;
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
