package dev.flow.internal.submit;

import dev.flow.Cause;
import dev.flow.internal.model.PeakUsage;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.text.Durations;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Suggests resource requests for a task from what its attempts have used. A request that is about
 * right gets no suggestion.
 */
public final class ResourceSuggestions {
  private static final long MIB = 1 << 20;
  private static final long SMALLEST_MEM = 256 * MIB;
  private static final double MEM_HEADROOM = 1.5;
  private static final int TIME_HEADROOM = 2;
  private static final Duration SHORTEST_TIME = Duration.ofMinutes(1);
  // A request is too tight if this fraction of it was used, and wasteful if it is this many times
  // the suggestion.
  private static final double TIGHT = 0.85;
  private static final int WASTEFUL = 2;
  // JIT compilation and garbage collection use up to this much of an extra CPU.
  private static final double JVM_CPUS = 0.5;

  private ResourceSuggestions() {}

  public static Map<String, String> requested(Resources resources) {
    Map<String, String> texts = new LinkedHashMap<>();
    resources.cpus().ifPresent(cpus -> texts.put(TaskOptions.CPUS.name(), cpus.toString()));
    resources.mem().ifPresent(mem -> texts.put(TaskOptions.MEM.name(), mem.toString()));
    resources.time().ifPresent(time -> texts.put(TaskOptions.TIME.name(), time.toString()));
    return texts;
  }

  /**
   * Returns the suggested values by option name.
   *
   * @param complete whether the task has succeeded; until then a later call may need more, so
   *     nothing is lowered
   * @param shortages why calls have failed, since a call that was killed needed more than its
   *     measured usage
   */
  public static Map<String, String> suggest(
      Resources requested, PeakUsage used, boolean complete, Set<Cause> shortages) {
    Map<String, String> texts = new LinkedHashMap<>();
    int cpus = (int) Math.max(1, Math.ceil(used.cpus() - JVM_CPUS));
    if (used.cpus() > 0
        && (cpus > requested.cpusOrOne()
            || (complete && (long) cpus * WASTEFUL <= requested.cpusOrOne()))) {
      texts.put(TaskOptions.CPUS.name(), Integer.toString(cpus));
    }
    Optional<Long> mem = requested.mem().map(Memory::bytes);
    long peak =
        Math.max(
            used.usage().peakBytes(), shortages.contains(Cause.OUT_OF_MEMORY) ? mem.orElse(0L) : 0);
    long roomy = roundUp(Math.max(SMALLEST_MEM, (long) ((double) peak * MEM_HEADROOM)));
    if (peak > 0 && isOff(mem, peak, roomy, complete)) {
      texts.put(TaskOptions.MEM.name(), new Memory(roomy).toString());
    }
    Optional<Long> time = requested.timeLimit().map(Duration::toMillis);
    long wall =
        Math.max(
            used.usage().wall().toMillis(),
            shortages.contains(Cause.TIMEOUT) ? time.orElse(0L) : 0);
    Duration ample =
        SHORTEST_TIME.multipliedBy((TIME_HEADROOM * wall) / SHORTEST_TIME.toMillis() + 1);
    if (isOff(time, wall, ample.toMillis(), complete)) {
      texts.put(TaskOptions.TIME.name(), Durations.format(ample));
    }
    return texts;
  }

  private static boolean isOff(
      Optional<Long> requested, long used, long suggested, boolean complete) {
    return requested
        .map(
            asked ->
                (double) used >= TIGHT * (double) asked
                    || (complete && asked >= WASTEFUL * suggested))
        .orElse(complete);
  }

  /**
   * Rounds up to a multiple of a quarter of the next lower power of two, which gives figures such
   * as 384M and 5G.
   */
  private static long roundUp(long bytes) {
    long step = Long.highestOneBit(bytes) / 4;
    return (bytes + step - 1) / step * step;
  }
}
