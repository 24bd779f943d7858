package dev.flow.internal.runtime;

import dev.flow.internal.engine.files.FileJob;
import java.time.Duration;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs a dispatcher's file jobs on a few threads of their own. */
final class FileJobPool implements AutoCloseable {
  // The threads mostly wait for the disk. More of them would burden a shared file system.
  private static final int THREADS = 8;
  private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(1);

  private final Runnable onFinished;
  private final Set<FileJob> running = ConcurrentHashMap.newKeySet();
  private final Queue<FileJob> finished = new ConcurrentLinkedQueue<>();
  private @Nullable ExecutorService threads;

  /**
   * Creates the pool, which starts no thread before it has a job.
   *
   * @param onFinished wakes the dispatcher's thread
   */
  FileJobPool(Runnable onFinished) {
    this.onFinished = onFinished;
  }

  void start(FileJob job) {
    if (threads == null) {
      threads = Executors.newFixedThreadPool(THREADS, FileJobPool::newThread);
    }
    running.add(job);
    threads.execute(
        () -> {
          job.run();
          running.remove(job);
          finished.add(job);
          onFinished.run();
        });
  }

  /** Passes on the jobs that have run, and returns whether there were any. */
  boolean drainTo(Consumer<FileJob> consumer) {
    boolean any = !finished.isEmpty();
    for (FileJob job = finished.poll(); job != null; job = finished.poll()) {
      consumer.accept(job);
    }
    return any;
  }

  /** Cancels the remaining jobs, and gives them a moment to remove what they have half written. */
  @Override
  public void close() {
    running.forEach(FileJob::cancel);
    if (threads != null) {
      threads.shutdown();
      try {
        boolean unused = threads.awaitTermination(CLOSE_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static Thread newThread(Runnable work) {
    Thread thread = new Thread(work, "flow-files");
    thread.setDaemon(true);
    return thread;
  }
}
