package dev.flow.internal.engine.files;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** All the file jobs of one dispatcher. */
public final class FileJobs {
  private final List<FileJobQueue> queues = new ArrayList<>();

  /** Creates a queue whose progress is shown with the given task. */
  public FileJobQueue newQueue(String task, FileJobQueue.Purpose purpose) {
    FileJobQueue queue = new FileJobQueue(task, purpose);
    queues.add(queue);
    return queue;
  }

  /** Cancels a queue's jobs, and forgets the queue. */
  public void cancel(FileJobQueue queue) {
    queue.cancelAll();
    queues.remove(queue);
  }

  /** Returns the jobs that may start now. */
  public List<FileJob> start(Instant now) {
    List<FileJob> started = new ArrayList<>(0);
    queues.forEach(queue -> queue.startJobs(started, now));
    return started;
  }

  public boolean isIdle() {
    for (FileJobQueue queue : queues) {
      if (queue.size() > 0) {
        return false;
      }
    }
    return true;
  }

  public Optional<String> progressOf(String task, Instant now) {
    return queues.stream().flatMap(queue -> queue.progressOf(task, now).stream()).findFirst();
  }
}
