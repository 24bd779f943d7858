package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.ExecutorContext;
import dev.flow.internal.executor.scheduler.JobStatus;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.settings.DispatchOptions;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import java.util.List;
import java.util.Optional;

/**
 * How many more indices a scheduler can be given at once: by its own limits, by its refusals, and
 * by {@code max_submit_jobs}.
 */
final class SubmitQuota {
  // A dispatch job, its standby, and the next standby while that replaces the one before.
  private static final int DISPATCH_JOBS = 3;
  // Topping up by less than this share of the limit would make a stream of tiny arrays.
  private static final int TOP_UP_DIVISOR = 10;

  private final Scheduler scheduler;
  private final Optional<Integer> limit;
  private final String ownMark;
  private int largestArray;
  private int fittingArray = Integer.MAX_VALUE;
  private Optional<Integer> queued = Optional.empty();
  private boolean reached;

  SubmitQuota(ExecutorContext context, Scheduler scheduler) {
    Settings settings = context.plan().settings();
    int reserved =
        switch (DispatchOptions.of(settings, scheduler.dialect().kind()).mode()) {
          case PROCESS -> 0;
          case AUTO, JOB -> DISPATCH_JOBS;
        };
    this.scheduler = scheduler;
    this.limit =
        settings.find(SettingKeys.MAX_SUBMIT_JOBS).map(most -> Math.max(1, most - reserved));
    this.ownMark = JobNames.dispatchMark(context.folder());
  }

  /** Whether work is held back until the user's jobs have been counted, or are fewer. */
  boolean isReached() {
    return reached;
  }

  /** The limit is on the user, so other runs' jobs count too. */
  void count(List<JobStatus> queue) {
    queued =
        Optional.of(
            (int)
                queue.stream()
                    .filter(line -> line.isInQueue() && !line.jobName().contains(ownMark))
                    .count());
    reached = false;
  }

  /** How many of the wanted indices to ask for now. */
  int grant(int wanted) {
    if (largestArray == 0) {
      largestArray = scheduler.limits().largestArray();
    }
    int size = Math.min(wanted, Math.min(largestArray, fittingArray));
    if (limit.isEmpty() || size <= 0) {
      return size;
    }
    if (queued.isEmpty()) {
      scheduler.poll().ifPresent(this::count);
    }
    int room = limit.get() - queued.orElse(limit.get());
    if (room < Math.max(1, Math.min(size, limit.get() / TOP_UP_DIVISOR))) {
      reached = true;
      return 0;
    }
    return Math.min(size, room);
  }

  /** Takes note of what came of an array of this size. */
  void note(SubmitResult result, int size) {
    if (result instanceof SubmitResult.Full || result instanceof SubmitResult.Partial) {
      fittingArray = Math.max(1, size / 2);
    } else if (!(result instanceof SubmitResult.Rejected)) {
      queued = queued.map(before -> before + size);
      fittingArray = (int) Math.min(Integer.MAX_VALUE, 2L * fittingArray);
    }
  }
}
