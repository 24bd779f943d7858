package dev.flow.internal.engine.files;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;

/** The file jobs of one task for one purpose. Few run at once, so that other tasks get a turn. */
public final class FileJobQueue {
  private static final int MAX_RUNNING = 2;
  private static final Duration SHOW_PROGRESS_AFTER = Duration.ofSeconds(1);

  private final String task;
  private final Purpose purpose;
  private final Queue<FileJob> waiting = new ArrayDeque<>();
  private final Set<FileJob> running = new HashSet<>();
  private Optional<Instant> busySince = Optional.empty();
  private long bytesDone;

  public enum Purpose {
    READING_INPUTS("reading its input files"),
    READING_TABLES("reading the table that it returned"),
    FETCHING_RESULTS("looking up cached results"),
    CHECKING_RESULTS("checking the files of cached results"),
    COMPARING_FOLDERS("comparing a folder that several calls returned"),
    PUBLISHING("publishing"),
    FREEING("freeing temporary files");

    private final String description;

    Purpose(String description) {
      this.description = description;
    }
  }

  FileJobQueue(String task, Purpose purpose) {
    this.task = task;
    this.purpose = purpose;
  }

  /**
   * Adds a job.
   *
   * @param work runs on another thread, and reports the bytes that it reads or writes
   * @param then gets the result on the dispatcher's thread, unless the job is cancelled
   */
  public <T> void add(Function<LongConsumer, T> work, Consumer<T> then) {
    waiting.add(
        new FileJob(
            this,
            progress -> {
              T result = work.apply(progress);
              return () -> then.accept(result);
            }));
  }

  public int size() {
    return waiting.size() + running.size();
  }

  public void cancelAll() {
    running.forEach(FileJob::cancel);
    running.clear();
    waiting.clear();
  }

  Purpose purpose() {
    return purpose;
  }

  void startJobs(List<FileJob> started, Instant now) {
    if (size() == 0) {
      busySince = Optional.empty();
      bytesDone = 0;
    } else if (busySince.isEmpty()) {
      busySince = Optional.of(now);
    }
    while (running.size() < MAX_RUNNING && !waiting.isEmpty()) {
      FileJob job = waiting.remove();
      running.add(job);
      started.add(job);
    }
  }

  void remove(FileJob job) {
    running.remove(job);
    bytesDone += job.bytesDone();
  }

  /** What the task is waiting for, once that has taken long enough to be worth showing. */
  Optional<String> progressOf(String name, Instant now) {
    if (!task.equals(name)
        || running.isEmpty()
        || busySince.filter(since -> now.isAfter(since.plus(SHOW_PROGRESS_AFTER))).isEmpty()) {
      return Optional.empty();
    }
    long mebibytes = (bytesDone + running.stream().mapToLong(FileJob::bytesDone).sum()) >> 20;
    return Optional.of(
        purpose.description + (mebibytes == 0 ? "" : ", %d MiB so far".formatted(mebibytes)));
  }
}
