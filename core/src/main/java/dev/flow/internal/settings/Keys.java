package dev.flow.internal.settings;

import java.time.Duration;
import java.util.List;
import java.util.Map;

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
          WORKERS,
          LOCAL_CPUS,
          LOCAL_MEM,
          LOCAL_GPUS,
          DIGEST_LIMIT,
          VALUE_SIZE,
          VALUE_DEPTH,
          FAN_OUT);

  static final Map<String, String> BUILT_IN =
      Map.of(
          EXECUTOR.name(), "local",
          LOST_RETRIES.name(), "5",
          GRACE.name(), "60s",
          DIGEST_LIMIT.name(), "256M",
          VALUE_SIZE.name(), "512M",
          VALUE_DEPTH.name(), "1000",
          FAN_OUT.name(), "50000000");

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
}
