package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * A named set of workers that stay alive between the calls of the tasks that use the pool.
 *
 * @param replicas the maximum number of workers at once
 * @param idleTimeout how long a worker waits for another call
 * @param resources the resources of one worker, whose time is the worker's lifetime
 * @param longestCall the longest time limit among the pool's tasks
 * @param defaultLifetime a worker lifetime that is long enough for any call; empty if a task sets
 *     no time
 */
public record WorkerPool(
    String name,
    int replicas,
    Duration idleTimeout,
    Resources resources,
    Optional<Duration> longestCall,
    Optional<TimeLimit> defaultLifetime) {
  static final SettingKey<Integer> REPLICAS =
      SettingKey.count("replicas", 1)
          .withDescription("the maximum number of workers in the pool at once")
          .defaultText("1");
  static final SettingKey<Duration> IDLE =
      SettingKey.of("idle", Durations::parse)
          .withDescription(
              "how long an idle worker of the pool waits for another call before it exits")
          .defaultText("5m");

  /** The keys that tasks do not inherit from their pool. The other keys are the tasks' defaults. */
  static final List<SettingKey<?>> POOL_ONLY_KEYS = List.of(REPLICAS, IDLE, TaskOptions.TIME);

  static final List<SettingKey<?>> KEYS =
      Stream.<Stream<SettingKey<?>>>of(
              Stream.of(
                  REPLICAS,
                  IDLE,
                  TaskOptions.TIME
                      .withDescription("the time limit of each worker in the pool")
                      .defaultDescription("long enough for any call")),
              Stream.of(TaskOptions.CPUS, TaskOptions.MEM, TaskOptions.GPUS)
                  .map(
                      key ->
                          key.withDescription(
                                  "the `"
                                      + key.name()
                                      + "` of each worker in the pool, and the default for the pool's tasks")
                              .defaultDescription("the largest request among the pool's tasks")),
              Stream.of(
                      TaskOptions.QUEUE,
                      TaskOptions.ACCOUNT,
                      TaskOptions.QOS,
                      TaskOptions.REQUIRES,
                      TaskOptions.INTERRUPTIBLE,
                      TaskOptions.EXECUTOR.withDescription(
                          "where the pool's workers run, such as `local` or `slurm`"))
                  .map(key -> key.defaultDescription("the value that the pool's tasks have")))
          .flatMap(keys -> keys)
          .toList();

  static String parseName(String text) {
    if (!text.matches("[A-Za-z][\\w-]*")) {
      throw new IllegalArgumentException(
          "\"%s\" is not a name for a pool. Start with a letter, and go on with letters, digits, - and _."
              .formatted(text));
    }
    return text;
  }

  /** How long after its start a worker still has time for the longest call; empty for no limit. */
  public Optional<Duration> claimWindow() {
    return resources.timeLimit().map(lifetime -> lifetime.minus(longestCall.orElse(Duration.ZERO)));
  }

  /** This pool with an explicit time, since a scheduler's default may be too short for one call. */
  public WorkerPool withDefaultLifetime() {
    return new WorkerPool(
        name,
        replicas,
        idleTimeout,
        resources.withTime(resources.time().or(() -> defaultLifetime)),
        longestCall,
        defaultLifetime);
  }
}
