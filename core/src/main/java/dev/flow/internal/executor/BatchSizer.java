package dev.flow.internal.executor;

import dev.flow.internal.protocol.Attempt;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Decides how many calls of a task to hand to a worker at once, from how long its last calls took.
 * It starts at one, and trusts a measurement only for a few times as many calls as it came from.
 */
public final class BatchSizer {
  private static final int GROWTH = 8;
  private static final int MOST_BYTES = 4 << 20;

  private final long targetNanos;
  private final int most;
  private int size = 1;

  /** Aims at handfuls that take the target time. */
  public BatchSizer(Duration target, int most) {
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
    Attempt first = waiting.remove();
    List<Attempt> taken = new ArrayList<>(List.of(first));
    long bytes = first.size();
    while (taken.size() < most
        && !waiting.isEmpty()
        && waiting.element().resources().equals(first.resources())) {
      bytes += waiting.element().size();
      if (!isModest(bytes)) {
        break;
      }
      taken.add(waiting.remove());
    }
    return taken;
  }

  /** Whether arguments of this size can wait in a worker without crowding the call that it runs. */
  public static boolean isModest(long bytes) {
    return bytes <= MOST_BYTES;
  }
}
