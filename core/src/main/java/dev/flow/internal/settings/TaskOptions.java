package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * The options of one task, after merging defaults, annotations and settings.
 *
 * @param setup lines of bash that come before each command
 * @param inputs patterns of further files that count in the cache key
 * @param inWorkDir whether shell commands start in the attempt's work folder
 * @param warning how long before its time limit an attempt is warned
 * @param parallel the maximum number of concurrent calls
 * @param batch the number of calls per allocation; empty to let Flow group the calls
 * @param restarts how many times a failed gang is restarted before it uses up retries
 * @param retries how many attempts may follow the first
 * @param grow the factor that {@code mem} or {@code time} is multiplied by after an attempt runs
 *     out of it
 */
public record TaskOptions(
    ExecutorKind executor,
    Resources resources,
    Optional<ContainerSettings> container,
    Optional<CondaRequest> conda,
    List<String> setup,
    List<String> inputs,
    boolean inWorkDir,
    Optional<Duration> heartbeat,
    Optional<Duration> warning,
    Optional<Integer> parallel,
    Optional<Integer> batch,
    Optional<String> pool,
    int restarts,
    int retries,
    Backoff backoff,
    double grow) {

  static final int UNLIMITED = Integer.MAX_VALUE;

  public static final SettingKey<Integer> CPUS =
      SettingKey.count("cpus", 1)
          .withDescription("the number of CPUs for each call")
          .defaultDescription("the scheduler's default");
  public static final SettingKey<Memory> MEM =
      SettingKey.of("mem", Memory::parse)
          .withDescription("the memory for each call, such as `500M` or `4G`")
          .defaultDescription("the scheduler's default");
  public static final SettingKey<TimeLimit> TIME =
      SettingKey.of("time", TimeLimit::parse)
          .withDescription("the time limit for each attempt of a call, such as `90s` or `1h30m`")
          .defaultDescription("the scheduler's default");
  public static final SettingKey<Integer> GPUS =
      SettingKey.count("gpus", 0)
          .withDescription("the number of GPUs for each call")
          .defaultText("0");
  public static final SettingKey<String> QUEUE =
      SettingKey.text("queue")
          .withDescription("the queue or partition that jobs are submitted to")
          .defaultDescription("the scheduler's default");
  static final SettingKey<String> ACCOUNT =
      SettingKey.text(JobPlacement.ACCOUNT)
          .withDescription("the account that jobs are charged to")
          .defaultDescription("the scheduler's default");
  static final SettingKey<String> QOS =
      SettingKey.text(JobPlacement.QOS)
          .withDescription("the Slurm quality of service (QOS) for jobs")
          .defaultDescription("the scheduler's default");
  public static final SettingKey<List<String>> REQUIRES =
      SettingKey.list("requires", feature -> feature)
          .withDescription("features that a job's node must have, as in Slurm's `--constraint`");
  public static final SettingKey<Boolean> INTERRUPTIBLE =
      SettingKey.bool("interruptible")
          .withDescription(
              "whether jobs may run where they can be pre-empted, using `executor.interruptible_queue` and `executor.interruptible_options`")
          .defaultText("false");
  public static final SettingKeyFamily OPTIONS =
      SettingKeyFamily.ofFlags(
          "options", "an extra flag NAME, without its dashes, for the scheduler's submit command");
  public static final SettingKeyFamily ENV =
      SettingKeyFamily.ofVariables(
          "env",
          "the environment variable NAME for workers: a value, `secret:variable:NAME` or `secret:file:PATH`");
  public static final SettingKey<String> CONTAINER =
      SettingKey.of("container", ContainerSettings::parseImage)
          .withType(SettingType.IMAGE)
          .withDescription(
              "the container image that a task's shell commands run in; empty for none");
  public static final SettingKey<Optional<CondaRequest>> CONDA =
      SettingKey.of("conda", CondaRequest::parse)
          .withType(SettingType.LINES)
          .withDescription(
              "the conda environment of a task's shell commands: a file, package specs or a prefix; empty for none");
  public static final SettingKey<List<String>> SETUP =
      SettingKey.lines("setup")
          .withDescription("lines of bash that come before each of a task's shell commands");
  public static final SettingKey<List<String>> INPUTS =
      SettingKey.lines("inputs")
          .withDescription(
              "further files that count in a task's cache key, as patterns such as `bin/*.py`");
  public static final SettingKey<Boolean> IN_WORK_DIR =
      SettingKey.bool("in_work_dir")
          .withDescription("whether a task's shell commands start in `ctx.workDir()`")
          .defaultText("false");
  public static final SettingKey<Duration> WARNING =
      SettingKey.of("warning", Durations::parsePositive)
          .withDescription(
              "how long before an attempt's `time` runs out `ctx.endsSoon()` becomes true")
          .defaultDescription("a tenth of `time`, at most 5m");
  public static final SettingKey<GangSize> NODES =
      SettingKey.of("nodes", GangSize::parseNodes)
          .withDescription(
              "the number of nodes for a gang, such as `2` or `2..4`; set it as `tasks.NAME.nodes`")
          .defaultDescription("what `@Gang` says");
  public static final SettingKey<Integer> PER_NODE =
      SettingKey.count("per_node", 1, GangSize.MAX_COUNT)
          .withDescription("the number of ranks (processes) that a gang runs on each node")
          .defaultText("1");
  public static final SettingKey<Integer> RESTARTS =
      SettingKey.count("restarts", 0)
          .withDescription(
              "how many times a failed gang is restarted before it uses up its `retries`")
          .defaultText("0");
  public static final SettingKey<ExecutorKind> EXECUTOR =
      SettingKey.of("executor", ExecutorKind::parse)
          .withDescription("where a task runs, such as `local` or `slurm`")
          .defaultDescription("`executor.mode`");
  public static final SettingKey<Duration> HEARTBEAT =
      SettingKey.of("heartbeat", Durations::parsePositive)
          .withDescription("how long an attempt may go without a heartbeat before it fails")
          .defaultDescription("no limit");
  public static final SettingKey<Integer> PARALLEL =
      SettingKey.count("parallel", 1)
          .withDescription("the maximum number of an array task's calls that run at once")
          .defaultDescription("no limit");
  public static final SettingKey<Integer> BATCH =
      SettingKey.count("batch", 1)
          .withDescription(
              "the number of an array task's calls that one cluster allocation runs; locally, the most that a worker is given at once")
          .defaultDescription("Flow groups short calls automatically");
  public static final SettingKey<String> POOL =
      SettingKey.of("pool", WorkerPool::parseName)
          .withDescription("the name of the worker pool that a task runs in");
  public static final SettingKey<Integer> RETRIES =
      SettingKey.of("retries", TaskOptions::parseRetries)
          .withType(SettingType.NUMBER)
          .withDescription("how many times a failed call is retried: a number or `unlimited`")
          .defaultText("0");
  public static final SettingKey<Backoff> BACKOFF =
      SettingKey.of("backoff", Backoff::parse)
          .withDescription(
              "the delay before a retry, as `FIRST..LONGEST`; it roughly doubles with each retry")
          .defaultText("1s..1m");
  public static final SettingKey<Double> GROW =
      SettingKey.of("grow", TaskOptions::parseGrow)
          .withType(SettingType.NUMBER)
          .withDescription(
              "the factor by which `mem` or `time` is multiplied for the retry after an attempt runs out of it")
          .defaultText("1");

  static final List<SettingKey<?>> KEYS =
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
          CONDA,
          SETUP,
          INPUTS,
          IN_WORK_DIR,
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
  static final List<SettingKeyFamily> TABLES = List.of(OPTIONS, ENV);
  static final List<SettingKey<?>> GANG_KEYS = List.of(NODES, PER_NODE, RESTARTS);

  /** Parses the options from their texts, keyed by option name. */
  static TaskOptions of(Map<String, String> texts, Settings runSettings) {
    return new TaskOptions(
        EXECUTOR.findIn(texts).orElseGet(() -> runSettings.get(SettingKeys.EXECUTOR)),
        Resources.of(texts),
        CONTAINER
            .findIn(texts)
            .filter(image -> !image.isEmpty())
            .map(image -> ContainerSettings.of(image, runSettings)),
        CONDA.findIn(texts).flatMap(request -> request),
        SETUP.findIn(texts).orElse(List.of()),
        INPUTS.findIn(texts).orElse(List.of()),
        IN_WORK_DIR.valueIn(texts),
        HEARTBEAT.findIn(texts),
        WARNING.findIn(texts),
        PARALLEL.findIn(texts),
        BATCH.findIn(texts),
        POOL.findIn(texts),
        RESTARTS.valueIn(texts),
        RETRIES.valueIn(texts),
        BACKOFF.valueIn(texts),
        GROW.valueIn(texts));
  }

  /**
   * The options that can change a call's result as its code can, by setting name: the container
   * image, the setup, the environment variables, and the folder in which commands start.
   */
  public Map<String, String> softwareEnvironment() {
    Map<String, String> software = new TreeMap<>();
    container.ifPresent(chosen -> software.put(CONTAINER.name(), chosen.image()));
    if (!setup.isEmpty()) {
      software.put(SETUP.name(), String.join("\n", setup));
    }
    // Left out when it is off, so that released cache keys stay valid.
    if (inWorkDir) {
      software.put(IN_WORK_DIR.name(), "true");
    }
    resources
        .env()
        .forEach(
            (name, value) -> {
              // Changing a secret, or where it is stored, does not change results.
              if (SecretReference.tryParse(value).isEmpty()) {
                software.put(ENV.name() + "." + name, value);
              }
            });
    return software;
  }

  private static int parseRetries(String text) {
    return text.strip().equalsIgnoreCase("unlimited")
        ? UNLIMITED
        : SettingKey.parseCount(text, 0, UNLIMITED);
  }

  private static double parseGrow(String text) {
    if (text.strip().matches("\\d{1,3}(\\.\\d+)?") && Double.parseDouble(text) >= 1) {
      return Double.parseDouble(text);
    }
    throw new IllegalArgumentException("\"%s\" is not a factor of at least 1.".formatted(text));
  }
}
