package dev.flow.internal.settings;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What one attempt asks for. Whatever is empty is left to the site's default.
 *
 * @param env variables for its worker
 * @param gang if present, the processors, memory and GPUs are those of each rank
 */
public record Resources(
    Optional<Integer> cpus,
    Optional<Memory> mem,
    Optional<TimeLimit> time,
    int gpus,
    JobPlacement placement,
    Map<String, String> env,
    Optional<GangSize> gang) {
  public static final Resources NONE =
      new Resources(
          Optional.empty(),
          Optional.empty(),
          Optional.empty(),
          0,
          JobPlacement.ANYWHERE,
          Map.of(),
          Optional.empty());

  /** Reads them from their texts, by key. */
  public static Resources of(Map<String, String> texts) {
    return new Resources(
        TaskOptions.CPUS.in(texts),
        TaskOptions.MEM.in(texts),
        TaskOptions.TIME.in(texts),
        TaskOptions.GPUS.valueIn(texts),
        JobPlacement.of(texts),
        TaskOptions.ENV.in(texts),
        TaskOptions.NODES
            .in(texts)
            .map(nodes -> nodes.withPerNode(TaskOptions.PER_NODE.valueIn(texts))));
  }

  public int cpusOrOne() {
    return cpus.orElse(1);
  }

  /** Its time, if that is set and has an end. */
  public Optional<Duration> timeLimit() {
    return time.flatMap(TimeLimit::duration);
  }

  public Resources withMemTimes(double factor) {
    return new Resources(
        cpus, mem.map(size -> size.times(factor)), time, gpus, placement, env, gang);
  }

  public Resources withTimeTimes(double factor) {
    return withTime(time.map(limit -> limit.times(factor)));
  }

  public Resources withTime(Optional<TimeLimit> other) {
    return new Resources(cpus, mem, other, gpus, placement, env, gang);
  }

  public Resources uninterrupted() {
    return placement.interruptible() ? withPlacement(placement.uninterrupted()) : this;
  }

  public Resources withPlacement(JobPlacement other) {
    return new Resources(cpus, mem, time, gpus, other, env, gang);
  }

  /**
   * What it takes of one machine, where time and siting make no difference and all ranks are
   * together.
   */
  public Resources onOneMachine() {
    int ranks = gang.map(GangSize::localRanks).orElse(1);
    return new Resources(
        cpus.map(each -> (int) Math.min(Integer.MAX_VALUE, (long) each * ranks)),
        ranks == 1 ? mem : mem.map(each -> each.times(ranks)),
        Optional.empty(),
        (int) Math.min(Integer.MAX_VALUE, (long) gpus * ranks),
        JobPlacement.ANYWHERE,
        env,
        Optional.empty());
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
    return List.of(
        cpus,
        mem,
        time,
        gpus,
        placement.queue(),
        placement.requires(),
        placement.interruptible(),
        placement.options(),
        env,
        gang);
  }
}
