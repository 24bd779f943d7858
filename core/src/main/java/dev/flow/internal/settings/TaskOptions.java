package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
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

  public static final Key<Integer> CPUS =
      Key.count("cpus", 1).means("the processors of one attempt").otherwise("the site's");
  public static final Key<Memory> MEM =
      Key.of("mem", Memory::parse)
          .means("its memory, such as `500M` or `4G`")
          .otherwise("the site's");
  public static final Key<TimeLimit> TIME =
      Key.of("time", TimeLimit::parse)
          .means("how long it may take, such as `90s` or `1h30m`")
          .otherwise("the site's");
  public static final Key<Integer> GPUS = Key.count("gpus", 0).means("its GPUs").builtIn("0");
  public static final Key<String> QUEUE =
      Key.text("queue").means("the queue or partition").otherwise("the site's");
  public static final Key<String> ACCOUNT =
      Key.text(Siting.ACCOUNT).means("the account that pays").otherwise("the site's");
  public static final Key<String> QOS =
      Key.text(Siting.QOS).means("Slurm's quality of service").otherwise("the site's");
  public static final Key<List<String>> REQUIRES =
      Key.list("requires", feature -> feature).means("features that the node must have");
  public static final Key<Boolean> INTERRUPTIBLE =
      Key.flag("interruptible")
          .means("whether it may go where it can be pre-empted")
          .builtIn("false");
  public static final KeyTable OPTIONS =
      KeyTable.ofFlags("options", "a flag of the submit command");
  public static final KeyTable ENV =
      KeyTable.ofVariables(
          "env", "a variable: its value, `secret:variable:NAME` or `secret:file:PATH`");
  public static final Key<String> CONTAINER =
      Key.of("container", Container::parseImage)
          .withSyntax(Syntax.IMAGE)
          .means("the image that its shell commands run in; empty for none");
  public static final Key<Duration> WARNING =
      Key.of("warning", Durations::parsePositive)
          .means("how long before the end of `time` it is told so")
          .otherwise("a tenth of `time`, at most 5m");
  public static final Key<GangSize> NODES =
      Key.of("nodes", GangSize::parseNodes)
          .means("the nodes of a gang, such as `2` or `2..4`")
          .otherwise("what `@Gang` says");
  public static final Key<Integer> PER_NODE =
      Key.count("per_node", 1, GangSize.MOST).means("its ranks on each node").builtIn("1");
  public static final Key<Integer> RESTARTS =
      Key.count("restarts", 0)
          .means("how often it starts again before `retries` are drawn on")
          .builtIn("0");
  public static final Key<ExecutorKind> EXECUTOR =
      Key.of("executor", ExecutorKind::parse)
          .means("where the task runs")
          .otherwise("`executor.mode`");
  public static final Key<Duration> HEARTBEAT =
      Key.of("heartbeat", Durations::parsePositive)
          .means("the longest gap between its heartbeats")
          .otherwise("none are expected");
  public static final Key<Integer> PARALLEL =
      Key.count("parallel", 1).means("the most of an array's calls at once").otherwise("no limit");
  public static final Key<Integer> BATCH =
      Key.count("batch", 1).means("the calls for one allocation").otherwise("they pack themselves");
  public static final Key<String> POOL =
      Key.of("pool", Pool::parseName).means("the pool that it runs in");
  public static final Key<Integer> RETRIES =
      Key.of("retries", TaskOptions::parseRetries)
          .withSyntax(Syntax.NUMBER)
          .means("attempts that may follow the first: a number or `unlimited`")
          .builtIn("0");
  public static final Key<Backoff> BACKOFF =
      Key.of("backoff", Backoff::parse)
          .means("the first and the longest pause before them")
          .builtIn("1s..1m");
  public static final Key<Double> GROW =
      Key.of("grow", TaskOptions::parseGrow)
          .withSyntax(Syntax.NUMBER)
          .means("the factor for `mem` or `time` after an attempt ran out of it")
          .builtIn("1");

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
        RESTARTS.valueIn(texts),
        RETRIES.valueIn(texts),
        BACKOFF.valueIn(texts),
        GROW.valueIn(texts));
  }

  /** What can change a call's result as its code can, by the words that name it. */
  public Map<String, String> software() {
    Map<String, String> software = new TreeMap<>();
    container.ifPresent(chosen -> software.put(CONTAINER.name(), chosen.image()));
    resources
        .env()
        .forEach(
            (name, value) -> {
              // A new token, or a new place for it, gives the same results.
              if (Secret.in(value).isEmpty()) {
                software.put(ENV.name() + "." + name, value);
              }
            });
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
