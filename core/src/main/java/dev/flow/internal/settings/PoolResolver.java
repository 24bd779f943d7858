package dev.flow.internal.settings;

import static java.util.Objects.requireNonNull;

import dev.flow.FlowException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/**
 * Computes a worker pool from its settings and its tasks. A resource that the settings leave unset
 * is the maximum that any of the tasks requests.
 *
 * @param texts the pool's settings, keyed without the {@code pools.NAME.} prefix
 */
record PoolResolver(
    String name, Map<String, String> texts, Map<String, TaskOptions> tasks, Settings runSettings) {

  private static final Duration MIN_CLAIM_WINDOW = Duration.ofMinutes(10);

  /**
   * Builds the pool.
   *
   * @throws FlowException if the pool would not give one of its tasks what the task requests
   */
  WorkerPool toPool() {
    requireSame(TaskOptions.EXECUTOR.name(), TaskOptions::executor);
    requireSame(TaskOptions.QUEUE.name(), options -> options.resources().placement().queue());
    requireSame(TaskOptions.REQUIRES.name(), options -> options.resources().placement().requires());
    requireSame(
        TaskOptions.INTERRUPTIBLE.name(),
        options -> options.resources().placement().interruptible());
    for (String flag : List.of(JobPlacement.ACCOUNT, JobPlacement.QOS)) {
      requireSame(
          flag,
          options -> Optional.ofNullable(options.resources().placement().options().get(flag)));
    }
    requireSame(TaskOptions.OPTIONS.name(), options -> options.resources().placement().options());
    requireSame(TaskOptions.ENV.name(), options -> options.resources().env());
    Resources common = tasks.values().iterator().next().resources();
    Optional<TimeLimit> longest =
        maxRequested(Resources::time, TaskOptions.TIME, PoolResolver::millis);
    return new WorkerPool(
        name,
        WorkerPool.REPLICAS.valueIn(texts),
        WorkerPool.IDLE.valueIn(texts),
        new Resources(
            configuredOrMaxRequested(Resources::cpus, TaskOptions.CPUS, Integer::longValue),
            configuredOrMaxRequested(Resources::mem, TaskOptions.MEM, Memory::bytes),
            TaskOptions.TIME.findIn(texts),
            configuredOrMaxRequested(
                    resources -> Optional.of(resources.gpus()),
                    TaskOptions.GPUS,
                    Integer::longValue)
                .orElse(0),
            common.placement(),
            common.env(),
            Optional.empty()),
        longest.flatMap(TimeLimit::duration),
        longest.flatMap(this::defaultLifetime));
  }

  /**
   * A worker lifetime that fits the longest call, plus a window in which to start calls. Empty if
   * some task has no time, unless another asks for unlimited time.
   */
  private Optional<TimeLimit> defaultLifetime(TimeLimit longest) {
    if (longest.duration().isPresent()
        && tasks.values().stream().anyMatch(task -> task.resources().time().isEmpty())) {
      return Optional.empty();
    }
    return Optional.of(
        new TimeLimit(
            longest
                .duration()
                .map(call -> call.plus(Collections.max(List.of(call, MIN_CLAIM_WINDOW))))));
  }

  private static long millis(TimeLimit limit) {
    return limit.duration().map(Duration::toMillis).orElse(Long.MAX_VALUE);
  }

  private <T> Optional<T> configuredOrMaxRequested(
      Function<Resources, Optional<T>> part, SettingKey<T> key, ToLongFunction<T> amount) {
    Optional<T> maxRequested = maxRequested(part, key, amount);
    return key.findIn(texts).or(() -> maxRequested);
  }

  private <T> Optional<T> maxRequested(
      Function<Resources, Optional<T>> part, SettingKey<T> key, ToLongFunction<T> amount) {
    Optional<T> configured = key.findIn(texts);
    List<T> requests = new ArrayList<>();
    tasks.forEach(
        (task, options) ->
            part.apply(options.resources())
                .ifPresent(
                    requested -> {
                      if (configured.isPresent()
                          && amount.applyAsLong(requested) > amount.applyAsLong(configured.get())) {
                        throw new FlowException(
                            "task %1$s needs %2$s = %3$s, but its pool %4$s has %5$s. Raise pools.%4$s.%2$s, or lower tasks.%1$s.%2$s."
                                .formatted(task, key.name(), requested, name, configured.get()));
                      }
                      requests.add(requested);
                    }));
    return requests.stream().max(Comparator.comparingLong(amount));
  }

  private void requireSame(String key, Function<TaskOptions, Object> part) {
    Optional<String> poolValue = Optional.ofNullable(texts.get(key));
    String first = tasks.keySet().iterator().next();
    Object common =
        poolValue.isPresent()
            ? part.apply(TaskOptions.of(texts, runSettings))
            : part.apply(requireNonNull(tasks.get(first)));
    tasks.forEach(
        (task, options) -> {
          if (!part.apply(options).equals(common)) {
            throw new FlowException(
                "task %1$s has another %2$s than %3$s. Give pool %4$s one with pools.%4$s.%2$s, and take it off the tasks."
                    .formatted(
                        task,
                        key,
                        poolValue.isPresent() ? "its pool" : "task " + first + " in the same pool",
                        name));
          }
        });
  }
}
