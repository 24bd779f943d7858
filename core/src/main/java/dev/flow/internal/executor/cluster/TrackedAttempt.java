package dev.flow.internal.executor.cluster;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.Resources;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** An attempt in a parcel, and what the dispatcher is to hear of it. */
final class TrackedAttempt {
  private final Consumer<Report> reports;
  private Attempt attempt;
  private boolean orphan;
  private boolean dropped;
  private boolean started;
  private final List<Report> held = new ArrayList<>(0);

  /**
   * Starts following an attempt.
   *
   * @param orphan whether it is an earlier dispatcher's, whose news must not be taken for a new
   *     attempt's
   */
  TrackedAttempt(Attempt attempt, boolean orphan, Consumer<Report> reports) {
    this.attempt = attempt;
    this.orphan = orphan;
    this.reports = reports;
  }

  Attempt attempt() {
    return attempt;
  }

  AttemptId id() {
    return attempt.id();
  }

  Resources resources() {
    return attempt.resources();
  }

  /** Lets an orphan stand for an attempt if it is the same. Once started, resources are moot. */
  boolean adopt(Attempt other) {
    dropped |=
        !attempt.key().equals(other.key())
            || attempt.conditions().contradict(other.conditions())
            || !(started || resources().equals(other.resources()));
    if (!dropped) {
      attempt = other;
      orphan = false;
      held.forEach(reports);
      held.clear();
    }
    return !dropped;
  }

  /** Gives the attempt up. Only a success is still worth hearing of. */
  void drop() {
    dropped = true;
  }

  boolean isDropped() {
    return dropped;
  }

  /** Takes the attempt out of a parcel that will not run it; empty if nobody is waiting for it. */
  Optional<Attempt> release() {
    boolean wanted = !dropped && !orphan;
    dropped = true;
    return wanted ? Optional.of(attempt) : Optional.empty();
  }

  void started(Report.Started report) {
    started = true;
    if (!dropped) {
      reports.accept(report);
    }
  }

  /** Takes news that is only written down. */
  void relay(Report report) {
    if (!dropped) {
      reports.accept(report);
    }
  }

  boolean holdsNews() {
    return !held.isEmpty();
  }

  /** Takes a request or an ending, which only a dispatcher that knows the attempt can act on. */
  void pass(Report report) {
    if (orphan) {

      held.add(report);
    } else if (!dropped) {
      reports.accept(report);
    }
  }
}
