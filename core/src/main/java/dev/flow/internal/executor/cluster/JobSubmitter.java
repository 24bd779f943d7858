package dev.flow.internal.executor.cluster;

import dev.flow.Cause;
import dev.flow.internal.executor.scheduler.Scheduler;
import dev.flow.internal.executor.scheduler.SchedulerDialect;
import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.settings.Backoff;
import dev.flow.internal.text.DebugLog;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Hands the lanes' batches to a scheduler, within its limits, and backs off when it objects. */
final class JobSubmitter {
  private static final Backoff RESUBMIT = Backoff.parse("2s..2m");

  // How long a busy scheduler may take to accept a job whose submission seemed to fail.
  private static final Duration LATEST_ARRIVAL = Duration.ofMinutes(10);

  private final int epoch;
  private final Scheduler scheduler;
  private final ResourceQueues lanes;
  private final SubmitQuota quota;
  private @Nullable Setback setback;
  private int setbacks;
  private int sequence;

  /** A submission that did not go through, after which none is tried for a while. */
  private record Setback(ResourceQueue lane, ArrayJob batch, String message, Instant retryAt) {}

  JobSubmitter(int epoch, Scheduler scheduler, ResourceQueues lanes, SubmitQuota quota) {
    this.epoch = epoch;
    this.scheduler = scheduler;
    this.lanes = lanes;
    this.quota = quota;
  }

  /** Offers what is waiting, submits one more batch if it can, and returns whether it did. */
  boolean submitNext(Instant now) {
    for (ResourceQueue lane : lanes.list()) {
      int wanted = lane.offer();
      int size =
          wanted > 0 && maySubmit(now) ? quota.grant(Math.min(wanted, room(lane.route()))) : 0;
      if (size > 0) {
        submit(lane, lane.describe(ClusterJobs.token(scheduler, epoch, ++sequence), size), now);
        // Its first workers may already have made the next batch needless.
        lane.readFiles();
        return true;
      }
    }
    return false;
  }

  /** After a look at the queue, which may show that a batch in doubt was accepted after all. */
  void reconsider() {
    if (setback != null
        && setback.lane().batches().contains(setback.batch())
        && !setback.batch().isDoubted()) {
      setback = null;
      setbacks = 0;
    }
  }

  /** What went wrong with a lane's last submission, if that holds it up. */
  Optional<String> objectionTo(ResourceQueue lane) {
    return Optional.ofNullable(setback)
        .filter(last -> last.lane().equals(lane))
        .map(Setback::message);
  }

  /** A batch that is in doubt is looked for first, or it might be doubled. */
  private boolean maySubmit(Instant now) {
    return setback == null
        || (!now.isBefore(setback.retryAt())
            && (!setback.batch().isDoubted() || setback.batch().isUnlikely()));
  }

  /**
   * How many more indices a route's width allows. A scheduler throttles each array by itself, if at
   * all, so beside others a new one gets only what is left.
   */
  private int room(AllocationSpec route) {
    int load = lanes.loadBeside(route);
    boolean throttled =
        load == 0 && !route.isPool() && scheduler.dialect().has(SchedulerDialect.Feature.THROTTLE);
    return route
        .width()
        .filter(any -> !throttled)
        .map(width -> width - load)
        .orElse(Integer.MAX_VALUE);
  }

  private void submit(ResourceQueue lane, ArrayJob batch, Instant now) {
    lane.add(batch);
    setback = null;
    SubmitResult verdict = scheduler.submit(batch.request());
    DebugLog.log(
        "job %s with %d allocation(s): %s",
        batch.token(), batch.slots().size(), verdict.getClass().getSimpleName());
    quota.note(verdict, batch.slots().size());
    if (verdict instanceof SubmitResult.Rejected rejected) {
      lane.remove(batch);
      lane.parcels().failUnclaimed(AttemptOutcome.Failed.of(Cause.REJECTED, rejected.message()));
    } else if (verdict instanceof SubmitResult.Full full) {
      lane.remove(batch);
      if (batch.slots().size() == 1) {
        pause(lane, batch, full.message(), now);
      }
    } else if (verdict instanceof SubmitResult.Unsure unsure) {
      batch.doubt(now.plus(LATEST_ARRIVAL));
      pause(lane, batch, unsure.message(), now);
    } else if (verdict instanceof SubmitResult.Partial partial) {
      lane.accepted(batch, partial.jobId());
      partial.refused().forEach(position -> batch.slots().get(position).excuse());
    } else if (verdict instanceof SubmitResult.Accepted accepted) {
      setbacks = 0;
      lane.accepted(batch, accepted.jobId());
    }
  }

  private void pause(ResourceQueue lane, ArrayJob batch, String message, Instant now) {
    setback =
        new Setback(
            lane,
            batch,
            message,
            now.plus(RESUBMIT.before(++setbacks, ThreadLocalRandom.current())));
  }
}
