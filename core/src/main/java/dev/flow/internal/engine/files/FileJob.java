package dev.flow.internal.engine.files;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Work on files, which may take hours. Some other thread {@linkplain #run runs} it, and the
 * dispatcher's thread then goes on with its result.
 */
public final class FileJob {
  private final FileJobQueue queue;
  private final Function<LongConsumer, Runnable> work;
  private final AtomicLong bytesDone = new AtomicLong();
  private volatile @Nullable Runnable continuation;
  private volatile boolean isCancelled;

  FileJob(FileJobQueue queue, Function<LongConsumer, Runnable> work) {
    this.queue = queue;
    this.work = work;
  }

  /** Does the work. Anything that it throws is thrown again on the dispatcher's thread. */
  public void run() {
    try {
      continuation = isCancelled ? null : work.apply(this::addProgress);
    } catch (RuntimeException | Error e) {
      continuation =
          () -> {
            throw e;
          };
    }
  }

  /** Whether the job deletes files, so that what led to it has to be committed first. */
  public boolean needsCommit() {
    return queue.purpose() == FileJobQueue.Purpose.FREEING;
  }

  /** Stops the work at its next block, and drops its result. */
  public void cancel() {
    isCancelled = true;
  }

  /** Goes on with the result, on the dispatcher's thread. */
  public void complete() {
    if (!isCancelled) {
      queue.remove(this);
      requireNonNull(continuation).run();
    }
  }

  long bytesDone() {
    return bytesDone.get();
  }

  private void addProgress(long bytes) {
    if (isCancelled) {
      throw new CancellationException();
    }
    bytesDone.addAndGet(bytes);
  }
}
