package dev.flow.internal.settings;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** The settings of a whole run. Those of one task are in {@link TaskOptions}. */
public final class Keys {
  // SQLite stores at most 10^9 bytes in a row.
  private static final Memory LARGEST_VALUE = Memory.parse("900M");
  // Reading a value takes a few stack frames for each level.
  private static final int DEEPEST_VALUE = 2000;

  public static final Key<String> STORE_PATH = Key.text("defaults.store_path");
  public static final Key<String> RUN_DIR = Key.text("defaults.run_dir");
  public static final Key<ExecutorKind> EXECUTOR = new Key<>("executor.mode", ExecutorKind::parse);
  public static final Key<Integer> LOST_RETRIES = Key.count("executor.lost_retries", 0);
  public static final Key<Duration> GRACE = new Key<>("executor.grace", Durations::parse);
  public static final Key<Duration> COMMAND_TIMEOUT =
      new Key<>("executor.command_timeout", Durations::parsePositive);
  public static final Key<Integer> MAX_SUBMIT_JOBS = Key.count("executor.max_submit_jobs", 1);
  public static final Key<List<String>> SETUP = Key.lines("executor.setup");
  public static final Key<String> JAVA = Key.text("executor.java");
  public static final Key<String> BIN = Key.text("executor.bin");
  public static final KeyTable COMMANDS =
      new KeyTable(
          "executor.commands",
          Pattern.compile(
              "sbatch|squeue|scancel|scontrol|sacct|sinfo|srun|qsub|qstat|qdel|qacct|qconf|qselect|bsub|bjobs|bkill|bparams|flux"),
          "Name one of the scheduler's commands, such as sbatch.");
  public static final KeyTable SUBMIT_OPTIONS = KeyTable.ofFlags("executor.submit_options");
  public static final Key<String> INTERRUPTIBLE_QUEUE = Key.text("executor.interruptible_queue");
  public static final KeyTable INTERRUPTIBLE_OPTIONS =
      KeyTable.ofFlags("executor.interruptible_options");
  public static final Key<MemoryRequest> MEM_REQUEST =
      Key.choice("executor.mem_request", MemoryRequest.class);
  public static final Key<String> MAIL = Key.text("executor.mail");
  public static final Key<List<MailEvent>> MAIL_ON =
      Key.list("executor.mail_on", text -> Key.parseChoice(text, MailEvent.class));
  public static final Key<String> SGE_PE = Key.text("executor.sge.parallel_environment");
  public static final Key<String> SGE_MEM = Key.text("executor.sge.mem_resource");
  public static final Key<String> SGE_GPU = Key.text("executor.sge.gpu_resource");
  public static final Key<Container.Engine> CONTAINER_RUNTIME =
      Key.choice("container.runtime", Container.Engine.class);
  public static final Key<List<String>> CONTAINER_MOUNTS =
      Key.list("container.mounts", Keys::absolutePath);
  public static final Key<List<String>> CONTAINER_OPTIONS = Key.lines("container.options");
  public static final Key<Integer> WORKERS = Key.count("local.workers", 1);
  public static final Key<Integer> LOCAL_CPUS = Key.count("local.cpus", 1);
  public static final Key<Memory> LOCAL_MEM = new Key<>("local.mem", Memory::parse);
  public static final Key<Integer> LOCAL_GPUS = Key.count("local.gpus", 0, 1024);
  public static final Key<Memory> DIGEST_LIMIT = new Key<>("cache.digest_limit", Memory::parse);
  public static final Key<Memory> VALUE_SIZE = new Key<>("limits.value_size", Keys::valueSize);
  public static final Key<Integer> VALUE_DEPTH = Key.count("limits.value_depth", 1, DEEPEST_VALUE);
  public static final Key<Integer> FAN_OUT = Key.count("limits.fan_out", 1, 1_000_000_000);

  static final List<Key<?>> ALL =
      List.of(
          STORE_PATH,
          RUN_DIR,
          EXECUTOR,
          LOST_RETRIES,
          GRACE,
          COMMAND_TIMEOUT,
          MAX_SUBMIT_JOBS,
          SETUP,
          JAVA,
          BIN,
          INTERRUPTIBLE_QUEUE,
          MEM_REQUEST,
          MAIL,
          MAIL_ON,
          SGE_PE,
          SGE_MEM,
          SGE_GPU,
          CONTAINER_RUNTIME,
          CONTAINER_MOUNTS,
          CONTAINER_OPTIONS,
          WORKERS,
          LOCAL_CPUS,
          LOCAL_MEM,
          LOCAL_GPUS,
          DIGEST_LIMIT,
          VALUE_SIZE,
          VALUE_DEPTH,
          FAN_OUT);

  static final List<Key<?>> PATHS = List.of(STORE_PATH, RUN_DIR, BIN);

  static final List<KeyTable> TABLES = List.of(COMMANDS, SUBMIT_OPTIONS, INTERRUPTIBLE_OPTIONS);

  static final Map<String, String> BUILT_IN =
      Map.ofEntries(
          Map.entry(EXECUTOR.name(), "local"),
          Map.entry(LOST_RETRIES.name(), "5"),
          Map.entry(GRACE.name(), "60s"),
          Map.entry(COMMAND_TIMEOUT.name(), "1m"),
          Map.entry(MAIL_ON.name(), "fail"),
          Map.entry(SGE_PE.name(), "smp"),
          Map.entry(SGE_MEM.name(), "h_rss"),
          Map.entry(SGE_GPU.name(), "gpu"),
          Map.entry(DIGEST_LIMIT.name(), "256M"),
          Map.entry(VALUE_SIZE.name(), "512M"),
          Map.entry(VALUE_DEPTH.name(), "1000"),
          Map.entry(FAN_OUT.name(), "50000000"));

  static final Map<String, Key<?>> BY_VARIABLE =
      Map.of("FLOW_STORE_PATH", STORE_PATH, "FLOW_RUN_DIR", RUN_DIR, "FLOW_EXECUTOR", EXECUTOR);

  private Keys() {}

  private static Memory valueSize(String text) {
    Memory size = Memory.parse(text);
    if (size.bytes() > LARGEST_VALUE.bytes()) {
      throw new IllegalArgumentException(
          "A value can be %s at most. Pass larger data as a file.".formatted(LARGEST_VALUE));
    }
    return size;
  }

  private static String absolutePath(String text) {
    if (!text.startsWith("/")) {
      throw new IllegalArgumentException("\"%s\" is not an absolute path.".formatted(text));
    }
    return text;
  }
}
