package dev.flow.internal.settings;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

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

  // Written out, since once or more for each call a task's resources are compared with themselves.
  @Override
  public boolean equals(@Nullable Object other) {
    return this == other || (other instanceof Resources that && parts().equals(that.parts()));
  }

  @Override
  public int hashCode() {
    return parts().hashCode();
  }

  private List<Object> parts() {
    return List.of(cpus, mem, time, gpus, queue);
  }
}
