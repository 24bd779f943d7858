package dev.flow.internal.settings;

import java.util.Optional;

/** What one attempt asks for. Whatever is empty is left to the site's default. */
public record Resources(
    Optional<Integer> cpus,
    Optional<Memory> mem,
    Optional<TimeLimit> time,
    int gpus,
    Optional<String> queue) {

  public int cpusOrOne() {
    return cpus.orElse(1);
  }

  public Resources withMemTimes(double factor) {
    return new Resources(cpus, mem.map(size -> size.times(factor)), time, gpus, queue);
  }

  public Resources withTimeTimes(double factor) {
    return withTime(time.map(limit -> limit.times(factor)));
  }

  Resources withTime(Optional<TimeLimit> other) {
    return new Resources(cpus, mem, other, gpus, queue);
  }
}
