package dev.flow.internal.executor.cluster;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.protocol.Attempt;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.Resources;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * An attempt in an {@link AttemptBatch}, which decides whether its reports are forwarded to the
 * dispatcher, buffered or discarded.
 */
final class TrackedAttempt {
  private final Consumer<Report> reports;
  private Attempt attempt;
  private boolean orphan;
  private boolean dropped;
  private boolean started;
  private final List<Report> bufferedReports = new ArrayList<>(0);

  /**
   * Starts tracking an attempt.
   *
   * @param orphan whether an earlier dispatcher submitted the attempt, so that its reports must not
   *     be mistaken for those of a new attempt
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

  /**
   * Lets this orphan take the place of a new attempt if the two match, and returns whether it did.
   * An orphan that does not match is dropped. Resources are compared only if the orphan has not
   * started.
   */
  boolean adopt(Attempt other) {
    dropped |=
        !attempt.key().equals(other.key())
            || attempt.conditions().conflictsWith(other.conditions())
            || !(started || resources().equals(other.resources()));
    if (!dropped) {
      attempt = other;
      orphan = false;
      bufferedReports.forEach(reports);
      bufferedReports.clear();
    }
    return !dropped;
  }

  /** Cancels the attempt. From now on only its success is reported. */
  void drop() {
    dropped = true;
  }

  boolean isDropped() {
    return dropped;
  }

  /**
   * Drops the attempt from a batch that will not run it, and returns it for requeuing; empty if the
   * dispatcher is not waiting for it.
   */
  Optional<Attempt> takeForRequeue() {
    boolean wanted = !dropped && !orphan;
    dropped = true;
    return wanted ? Optional.of(attempt) : Optional.empty();
  }

  void onStarted(Report.Started report) {
    started = true;
    if (!dropped) {
      reports.accept(report);
    }
  }

  /** Forwards a report that the dispatcher only stores, such as usage or telemetry. */
  void forward(Report report) {
    if (!dropped) {
      reports.accept(report);
    }
  }

  boolean hasBufferedReports() {
    return !bufferedReports.isEmpty();
  }

  /**
   * Forwards a request or an outcome. An orphan buffers the report until it is adopted, since a
   * dispatcher can only act on an attempt that it knows.
   */
  void forwardOrBuffer(Report report) {
    if (orphan) {

      bufferedReports.add(report);
    } else if (!dropped) {
      reports.accept(report);
    }
  }
}
