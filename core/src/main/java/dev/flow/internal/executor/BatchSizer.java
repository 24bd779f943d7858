package dev.flow.internal.executor;

import dev.flow.internal.protocol.Attempt;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/**
 * Decides how many calls of a task to give a worker at once, from how long recent calls took. The
 * size starts at one, and grows to at most eight times the number of calls that were measured.
 */
public final class BatchSizer {
  private static final int MAX_GROWTH_FACTOR = 8;
  private static final int MAX_BATCH_BYTES = 4 << 20;

  private final long targetNanos;
  private final int maxSize;
  private int size = 1;

  /** Creates a sizer that aims at batches which take the target time to run. */
  public BatchSizer(Duration target, int maxSize) {
    this.targetNanos = target.toNanos();
    this.maxSize = maxSize;
  }

  public int size() {
    return size;
  }

  /** Records how long one worker took for a number of calls, and adjusts the size. */
  public void recordDuration(int calls, long nanos) {
    long sizeForTarget = targetNanos * calls / Math.max(1, nanos);
    long growthLimit = Math.max(size, (long) MAX_GROWTH_FACTOR * calls);
    size = (int) Math.max(1, Math.min(maxSize, Math.min(sizeForTarget, growthLimit)));
  }

  /** Goes back to batches of one, for when calls turn out slower than measured. */
  public void reset() {
    size = 1;
  }

  /**
   * Removes the next batch from the queue. The batch always has the first attempt, and ends at the
   * size limit, at the byte limit, or before an attempt that needs other resources.
   */
  public static List<Attempt> takeBatch(Deque<Attempt> waiting, int maxSize) {
    Attempt first = waiting.remove();
    List<Attempt> taken = new ArrayList<>(List.of(first));
    long bytes = first.valueBytes();
    while (taken.size() < maxSize
        && !waiting.isEmpty()
        && waiting.element().resources().equals(first.resources())) {
      bytes += waiting.element().valueBytes();
      if (!isWithinByteLimit(bytes)) {
        break;
      }
      taken.add(waiting.remove());
    }
    return taken;
  }

  /**
   * Whether arguments of this size can wait in a worker without taking too much memory from the
   * running call.
   */
  public static boolean isWithinByteLimit(long bytes) {
    return bytes <= MAX_BATCH_BYTES;
  }
}
