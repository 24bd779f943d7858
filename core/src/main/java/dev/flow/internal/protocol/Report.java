package dev.flow.internal.protocol;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.TelemetryUpdate;
import java.util.List;
import java.util.Optional;

/** News of attempts, from a worker or from the executor that watches it. */
public sealed interface Report {
  /**
   * Whether it only says how an attempt is getting on, which is no reason for a dispatcher to stay.
   */
  default boolean isRoutine() {
    return this instanceof Noted || this instanceof Used;
  }

  record Started(AttemptId id, AttemptStart start) implements Report {}

  /**
   * An attempt is over.
   *
   * @param logEnd where its output ends; empty if its worker ended with it
   */
  record Ended(
      AttemptId id, AttemptOutcome outcome, Optional<Long> logEnd, Optional<ResourceUsage> usage)
      implements Report {
    /** For an attempt that its worker could not end. */
    public Ended(AttemptId id, AttemptOutcome outcome) {
      this(id, outcome, Optional.empty(), Optional.empty());
    }
  }

  record Asked(AttemptId id, ChildRequest request) implements Report {}

  /** What a running attempt has used so far. */
  record Used(AttemptId id, ResourceUsage usage) implements Report {}

  /** What a running attempt has said about itself. */
  record Noted(AttemptId id, TelemetryUpdate update) implements Report {}

  /** Why a scheduler is not starting a task's attempts; empty once that is no longer so. */
  record Delayed(String task, Optional<String> reason) implements Report {}

  /** No attempt can be recorded any more, as when the disk is full. */
  record Fatal(String message) implements Report {}

  /** Trouble in a worker that belongs to no attempt. */
  record Warned(String message) implements Report {}

  /** What a worker says about itself, which only its executor needs. */
  sealed interface OfWorker extends Report {}

  /** It has started up, and waits for orders. */
  record Ready() implements OfWorker {}

  /** The reports that follow are about the attempts in this parcel. */
  record Claimed(String batch) implements OfWorker {}

  /** It will not start these after all, because they wait behind a slow call. */
  record Returned(List<AttemptId> ids) implements OfWorker {}

  /** It is still checking the heartbeats of its attempt. */
  record Alive() implements OfWorker {}

  /** It is ending of its own accord. */
  record Retired() implements OfWorker {}
}
