package dev.flow.internal.submit;

import dev.flow.Cause;
import dev.flow.internal.model.TaskPeakUsage;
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
  private static final long MIN_MEM = 256 * MIB;
  private static final double MEM_HEADROOM = 1.5;
  private static final int TIME_HEADROOM = 2;
  private static final Duration MIN_TIME = Duration.ofMinutes(1);
  // A request is too tight if this fraction of it was used, and wasteful if it is this many times
  // the suggestion.
  private static final double TIGHT_FRACTION = 0.85;
  private static final int WASTEFUL_FACTOR = 2;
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
   * @param hasSucceeded whether the task has succeeded; until then a later call may need more, so
   *     nothing is lowered
   * @param failureCauses why calls have failed, since a call that was killed needed more than its
   *     measured usage
   */
  public static Map<String, String> suggest(
      Resources requested, TaskPeakUsage used, boolean hasSucceeded, Set<Cause> failureCauses) {
    Map<String, String> texts = new LinkedHashMap<>();
    int cpus = (int) Math.max(1, Math.ceil(used.cpus() - JVM_CPUS));
    if (used.cpus() > 0
        && (cpus > requested.cpusOrOne()
            || (hasSucceeded && (long) cpus * WASTEFUL_FACTOR <= requested.cpusOrOne()))) {
      texts.put(TaskOptions.CPUS.name(), Integer.toString(cpus));
    }
    Optional<Long> mem = requested.mem().map(Memory::bytes);
    long peak =
        Math.max(
            used.usage().peakBytes(),
            failureCauses.contains(Cause.OUT_OF_MEMORY) ? mem.orElse(0L) : 0);
    long suggestedBytes = roundUp(Math.max(MIN_MEM, (long) ((double) peak * MEM_HEADROOM)));
    if (peak > 0 && needsAdjusting(mem, peak, suggestedBytes, hasSucceeded)) {
      texts.put(TaskOptions.MEM.name(), new Memory(suggestedBytes).toString());
    }
    Optional<Long> time = requested.timeLimit().map(Duration::toMillis);
    long wall =
        Math.max(
            used.usage().wall().toMillis(),
            failureCauses.contains(Cause.TIMEOUT) ? time.orElse(0L) : 0);
    Duration suggestedTime =
        MIN_TIME.multipliedBy((TIME_HEADROOM * wall) / MIN_TIME.toMillis() + 1);
    if (needsAdjusting(time, wall, suggestedTime.toMillis(), hasSucceeded)) {
      texts.put(TaskOptions.TIME.name(), Durations.format(suggestedTime));
    }
    return texts;
  }

  private static boolean needsAdjusting(
      Optional<Long> requested, long used, long suggested, boolean hasSucceeded) {
    return requested
        .map(
            asked ->
                (double) used >= TIGHT_FRACTION * (double) asked
                    || (hasSucceeded && asked >= WASTEFUL_FACTOR * suggested))
        .orElse(hasSucceeded);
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
