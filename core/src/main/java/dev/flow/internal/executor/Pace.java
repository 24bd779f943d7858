package dev.flow.internal.executor;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.worker.Attempt;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Decides how many calls of a task to hand to a worker at once, from how long its last calls took.
 * It starts at one, and trusts a measurement only for a few times as many calls as it came from.
 */
public final class Pace {
  private static final int GROWTH = 8;
  private static final int MOST_BYTES = 4 << 20;

  private final long targetNanos;
  private final int most;
  private int size = 1;

  /** Aims at handfuls that take the target time. */
  public Pace(Duration target, int most) {
    this.targetNanos = target.toNanos();
    this.most = most;
  }

  public int size() {
    return size;
  }

  /** Takes note that one worker needed this long for so many calls. */
  public void observe(int calls, long nanos) {
    long fitting = targetNanos * calls / Math.max(1, nanos);
    long trusted = Math.max(size, (long) GROWTH * calls);
    size = (int) Math.max(1, Math.min(most, Math.min(fitting, trusted)));
  }

  /** The calls have turned out slower than they were measured to be. */
  public void reset() {
    size = 1;
  }

  /** Takes the first attempt and up to so many with it, of the same resources and modest size. */
  public static List<Attempt> take(Deque<Attempt> waiting, int most) {
    List<Attempt> taken = new ArrayList<>();
    Resources resources = waiting.element().resources();
    long bytes = 0;
    while (taken.size() < most
        && bytes < MOST_BYTES
        && !waiting.isEmpty()
        && waiting.element().resources().equals(resources)) {
      bytes += waiting.element().size();
      taken.add(waiting.remove());
    }
    return taken;
  }
}
