package dev.flow.internal.settings;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The resources that one attempt requests. An empty component is left to the executor's default.
 *
 * @param env environment variables for the attempt's worker
 * @param gang if present, the CPUs, memory and GPUs are per rank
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

  /** Parses the resources from task options, keyed by option name. */
  public static Resources of(Map<String, String> texts) {
    return new Resources(
        TaskOptions.CPUS.findIn(texts),
        TaskOptions.MEM.findIn(texts),
        TaskOptions.TIME.findIn(texts),
        TaskOptions.GPUS.valueIn(texts),
        JobPlacement.of(texts),
        TaskOptions.ENV.entriesIn(texts),
        TaskOptions.NODES
            .findIn(texts)
            .map(nodes -> nodes.withPerNode(TaskOptions.PER_NODE.valueIn(texts))));
  }

  public int cpusOrOne() {
    return cpus.orElse(1);
  }

  /** The time limit; empty if it is unset or unlimited. */
  public Optional<Duration> timeLimit() {
    return time.flatMap(TimeLimit::duration);
  }

  public Resources withMemScaledBy(double factor) {
    return new Resources(
        cpus, mem.map(size -> size.times(factor)), time, gpus, placement, env, gang);
  }

  public Resources withTimeScaledBy(double factor) {
    return withTime(time.map(limit -> limit.times(factor)));
  }

  public Resources withTime(Optional<TimeLimit> other) {
    return new Resources(cpus, mem, other, gpus, placement, env, gang);
  }

  public Resources nonInterruptible() {
    return placement.interruptible() ? withPlacement(placement.nonInterruptible()) : this;
  }

  public Resources withPlacement(JobPlacement other) {
    return new Resources(cpus, mem, time, gpus, other, env, gang);
  }

  /**
   * The resources needed on the local machine: the total of all ranks, without the time limit and
   * the placement.
   */
  public Resources localTotal() {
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

  // Not generated, for speed: a task's resources are compared with themselves at least once a call.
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
