package dev.flow.internal.executor.cluster;

import dev.flow.internal.executor.scheduler.SubmitResult;
import dev.flow.internal.settings.Backoff;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Decides when one {@link ResourceQueue} may submit again after a failure, how large an array, and
 * when to give up. Each queue has its own, so that one task's refusal holds up no other task.
 *
 * <pre>
 * the scheduler says        the next try                  gives up
 * a job limit is reached    half the array; then later    if the user's queue stays empty
 * the array is too large    half the array, from now on   if even a plain job is refused
 * it is out of service      later                         never
 * something unknown         later                         after executor.refusal_timeout
 * </pre>
 */
final class SubmitRetryState {
  private static final Backoff BACKOFF = Backoff.parse("2s..2m");
  // Other people's jobs may fill a shared limit for a long time, and Flow cannot see them.
  private static final Duration SHARED_LIMIT_TIMEOUT = Duration.ofDays(1);

  private final Duration refusalTimeout;
  private int maxArraySize = Integer.MAX_VALUE;
  private int nextArraySize = Integer.MAX_VALUE;
  private int consecutiveFailures;
  private Optional<FailedSubmission> lastFailure = Optional.empty();
  // Since when nothing has explained the refusals, or suggested that they will end.
  private Optional<Instant> unexplainedSince = Optional.empty();

  private record FailedSubmission(ArrayJob arrayJob, SubmitResult.Failure result, Instant retryAt) {
    boolean mayBeRepeated(Instant now) {
      return !now.isBefore(retryAt)
          && (!arrayJob.isUnconfirmed() || arrayJob.isProbablyNotSubmitted());
    }
  }

  SubmitRetryState(Duration refusalTimeout) {
    this.refusalTimeout = refusalTimeout;
  }

  /**
   * Whether the pause is over. After an unconfirmed submission a poll must look for the job first,
   * or the job might be submitted twice. The last try waits for neither, since polls may be failing
   * for the same reason.
   */
  boolean maySubmit(Instant now) {
    return isOverdue(now) || lastFailure.map(last -> last.mayBeRepeated(now)).orElse(true);
  }

  int nextArraySize() {
    return Math.min(maxArraySize, nextArraySize);
  }

  /** False once the scheduler has refused an array of two or three, or of one. */
  boolean allowsArrays() {
    return maxArraySize > 1;
  }

  /** The error that is delaying the queue, if any. */
  Optional<String> errorMessage() {
    return lastFailure.map(last -> last.result().message());
  }

  /** The refusal by a limit on queued jobs that is delaying the queue, if any. */
  Optional<SubmitResult.Full> jobLimit() {
    return lastFailure
        .map(FailedSubmission::result)
        .filter(SubmitResult.Full.class::isInstance)
        .map(SubmitResult.Full.class::cast);
  }

  /** Whether the queue's calls will fail within minutes, unless a submission succeeds. */
  boolean isAboutToGiveUp() {
    return unexplainedSince.isPresent() && !isAtSharedLimit();
  }

  void recordSuccess() {
    nextArraySize = (int) Math.min(Integer.MAX_VALUE, 2L * nextArraySize);
    clearFailures();
  }

  void clearFailures() {
    consecutiveFailures = 0;
    lastFailure = Optional.empty();
    unexplainedSince = Optional.empty();
  }

  /** Records that an array of this size does not fit in the queue at the moment. */
  void recordNoRoomFor(int size) {
    nextArraySize = Math.max(1, size / 2);
  }

  /** Records that the scheduler never takes an array of this size. */
  void recordTooLarge(int size) {
    maxArraySize = Math.max(1, size / 2);
  }

  /** Starts a pause. */
  void backOff(ArrayJob arrayJob, SubmitResult.Failure result, Instant now) {
    if (lastFailure.filter(last -> last.result().getClass() == result.getClass()).isEmpty()) {
      unexplainedSince =
          result instanceof SubmitResult.Unrecognized ? Optional.of(now) : Optional.empty();
    }
    Duration pause = BACKOFF.delayBeforeRetry(++consecutiveFailures, ThreadLocalRandom.current());
    lastFailure = Optional.of(new FailedSubmission(arrayJob, result, now.plus(pause)));
  }

  void endPause(Instant now) {
    lastFailure =
        lastFailure.map(last -> new FailedSubmission(last.arrayJob(), last.result(), now));
  }

  /** Whether the refusals have lasted so long that the next one is final. */
  boolean isOverdue(Instant now) {
    Duration timeout = isAtSharedLimit() ? SHARED_LIMIT_TIMEOUT : refusalTimeout;
    return unexplainedSince.filter(since -> !now.isBefore(since.plus(timeout))).isPresent();
  }

  /**
   * Takes note of a poll of the scheduler.
   *
   * @param userHasJobs whether the user has jobs whose end would make room
   */
  void recordPoll(boolean userHasJobs, Instant now) {
    if (jobLimit().isPresent()) {
      unexplainedSince =
          userHasJobs ? Optional.empty() : unexplainedSince.or(() -> Optional.of(now));
    } else if (lastFailure.flatMap(last -> last.arrayJob().jobId()).isPresent()) {
      // The job was accepted after all.
      clearFailures();
    }
  }

  /**
   * Whether a job limit refuses the queue although the last poll showed none of the user's jobs.
   */
  boolean isAtLimitWithoutJobs() {
    return jobLimit().isPresent() && unexplainedSince.isPresent();
  }

  private boolean isAtSharedLimit() {
    return jobLimit().filter(SubmitResult.Full::isShared).isPresent();
  }
}
