package dev.flow.internal.protocol;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.model.software.RecordedCommand;
import java.util.List;
import java.util.Optional;

/**
 * A message to the dispatcher about attempts, from a worker or from the executor that monitors the
 * worker.
 */
public sealed interface Report {
  /**
   * Whether this report carries only telemetry or resource usage. Such reports are no reason for a
   * dispatcher to keep running.
   */
  default boolean isTelemetryOrUsage() {
    return this instanceof TelemetryUpdated || this instanceof UsageMeasured;
  }

  record Started(AttemptId id, AttemptStart start) implements Report {}

  /**
   * An attempt has ended.
   *
   * @param logEnd the log offset at which the attempt's output ends; empty if the worker exited
   *     with the attempt
   */
  record Ended(
      AttemptId id, AttemptOutcome outcome, Optional<Long> logEnd, Optional<ResourceUsage> usage)
      implements Report {
    /** For an attempt whose worker could not report the end itself. */
    public Ended(AttemptId id, AttemptOutcome outcome) {
      this(id, outcome, Optional.empty(), Optional.empty());
    }
  }

  /** A running attempt has made a request about its children. */
  record ChildRequested(AttemptId id, ChildRequest request) implements Report {}

  /**
   * An attempt has started a shell command. Only {@code flow why} and {@code flow shell} read this,
   * from the result file.
   *
   * @param command empty for the first command that is past the limit, and so is not recorded
   */
  record CommandStarted(AttemptId id, Optional<RecordedCommand> command) implements Report {}

  /** The resources that a running attempt has used so far. */
  record UsageMeasured(AttemptId id, ResourceUsage usage) implements Report {}

  /** New progress, metrics, assets, links or events from a running attempt. */
  record TelemetryUpdated(AttemptId id, TelemetryUpdate update) implements Report {}

  /**
   * Why the scheduler is not starting a task's attempts. The reason is empty once the delay is
   * over.
   */
  record Delayed(String task, Optional<String> reason) implements Report {}

  /** No attempt can be recorded any more, as when the disk is full. */
  record Fatal(String message) implements Report {}

  /** A warning from a worker that concerns no particular attempt. */
  record Warned(String message) implements Report {}

  /** A report about the worker itself, which only its executor needs. */
  sealed interface WorkerStatus extends Report {}

  /** The worker has started, and is waiting for attempts. */
  record Ready() implements WorkerStatus {}

  /** The worker has claimed a batch. The reports that follow are about that batch's attempts. */
  record Claimed(String batch) implements WorkerStatus {}

  /** The worker will not start these attempts, because they are queued behind a slow call. */
  record HandedBack(List<AttemptId> ids) implements WorkerStatus {}

  /** The worker is not frozen, and is still checking its attempt's heartbeats. */
  record Alive() implements WorkerStatus {}

  /** The worker is exiting by its own decision. */
  record Exiting() implements WorkerStatus {}
}
