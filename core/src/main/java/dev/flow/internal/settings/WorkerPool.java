package dev.flow.internal.settings;

import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Workers that stay warm for the tasks that name them.
 *
 * @param replicas the most workers at once
 * @param idle how long a worker waits for another call
 * @param resources of one worker; their time is how long it may live
 * @param longestCall the longest time limit among its tasks
 * @param timeForCalls a life that any of its calls fits in; empty if a task leaves its time open
 */
public record WorkerPool(
    String name,
    int replicas,
    Duration idle,
    Resources resources,
    Optional<Duration> longestCall,
    Optional<TimeLimit> timeForCalls) {
  static final SettingKey<Integer> REPLICAS =
      SettingKey.count("replicas", 1).means("the most workers of the pool at once").builtIn("1");
  static final SettingKey<Duration> IDLE =
      SettingKey.of("idle", Durations::parse)
          .means("how long each waits for another call")
          .builtIn("5m");

  /** What a pool's tasks do not get from it. The rest they do, unless they say otherwise. */
  static final List<SettingKey<?>> OWN = List.of(REPLICAS, IDLE, TaskOptions.TIME);

  static final List<SettingKey<?>> KEYS =
      Stream.<Stream<SettingKey<?>>>of(
              Stream.of(
                  REPLICAS,
                  IDLE,
                  TaskOptions.TIME
                      .means("how long each may live")
                      .otherwise("long enough for any call")),
              Stream.of(TaskOptions.CPUS, TaskOptions.MEM, TaskOptions.GPUS)
                  .map(
                      key ->
                          key.means("what each has, and the default for its tasks")
                              .otherwise("the most that a task asks for")),
              Stream.of(
                      TaskOptions.QUEUE,
                      TaskOptions.ACCOUNT,
                      TaskOptions.QOS,
                      TaskOptions.REQUIRES,
                      TaskOptions.INTERRUPTIBLE,
                      TaskOptions.EXECUTOR)
                  .map(key -> key.otherwise("that of its tasks")))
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

  /** How long after its start a worker still has time for any call; empty if always. */
  public Optional<Duration> openFor() {
    return resources.timeLimit().map(life -> life.minus(longestCall.orElse(Duration.ZERO)));
  }

  /** The pool for a scheduler, whose default time might be too short for even one call. */
  public WorkerPool withTimeForCalls() {
    return new WorkerPool(
        name,
        replicas,
        idle,
        resources.withTime(resources.time().or(() -> timeForCalls)),
        longestCall,
        timeForCalls);
  }
}
