package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.settings.DispatchOptions;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.util.List;
import java.util.Optional;

/**
 * Decides how many more array indices may be submitted at once, from the scheduler's limits and
 * {@code max_submit_jobs}.
 */
final class SubmitQuota {
  // Reserved for a dispatch job, its standby job, and a second standby that is replacing the first.
  private static final int RESERVED_DISPATCH_JOBS = 3;
  // Topping up by less than the limit divided by this number would make a stream of tiny arrays.
  private static final int TOP_UP_DIVISOR = 10;

  private final Scheduler scheduler;
  private final Optional<Integer> limit;
  private final String dispatchJobMarker;
  private int maxArraySize;

  private Optional<Integer> queuedJobs = Optional.empty();
  private boolean reached;

  SubmitQuota(ExecutorContext context, Scheduler scheduler) {
    Settings settings = context.plan().settings();
    int reserved =
        switch (DispatchOptions.of(settings, scheduler.dialect().kind()).mode()) {
          case PROCESS -> 0;
          case AUTO, JOB -> RESERVED_DISPATCH_JOBS;
        };
    this.scheduler = scheduler;
    this.limit =
        settings.find(SettingKeys.MAX_SUBMIT_JOBS).map(maxJobs -> Math.max(1, maxJobs - reserved));
    this.dispatchJobMarker = JobNames.dispatchJobMarker(context.folder());
  }

  /** Whether submissions are held back until a poll shows that the user has few enough jobs. */
  boolean isReached() {
    return reached;
  }

  /** Counts the queued jobs in a poll. The limit is per user, so other runs' jobs count too. */
  void countQueuedJobs(List<JobStatus> queue) {
    queuedJobs =
        Optional.of(
            (int)
                queue.stream()
                    .filter(
                        jobStatus ->
                            jobStatus.isInQueue()
                                && !jobStatus.jobName().contains(dispatchJobMarker))
                    .count());
    reached = false;
  }

  /** Returns how many of the wanted indices to submit now. */
  int allowedArraySize(int wanted) {
    int size = Math.min(wanted, maxArraySize());
    if (limit.isEmpty() || size <= 0) {
      return size;
    }
    if (queuedJobs.isEmpty()) {
      scheduler.poll().ifPresent(this::countQueuedJobs);
    }
    int room = limit.get() - queuedJobs.orElse(limit.get());
    if (room < Math.max(1, Math.min(size, limit.get() / TOP_UP_DIVISOR))) {
      reached = true;
      return 0;
    }
    return Math.min(size, room);
  }

  /** Counts jobs that have been submitted since the last poll. */
  void countSubmitted(int size) {
    queuedJobs = queuedJobs.map(before -> before + size);
  }

  boolean allowsArrays() {
    return maxArraySize() > 1;
  }

  private int maxArraySize() {
    if (maxArraySize == 0) {
      maxArraySize = scheduler.limits().maxArraySize();
    }
    return maxArraySize;
  }
}
