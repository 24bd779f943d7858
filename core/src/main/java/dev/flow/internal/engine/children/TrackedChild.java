package dev.flow.internal.engine.children;

import dev.flow.State;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.value.Digest;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The dispatcher's mutable state for one child: a call, timer or external request that a running
 * call has started. {@link ChildRecord} is the stored form.
 */
final class TrackedChild {
  final Digest id;
  final ChildRecord.Ancestry ancestry;
  final Instant firstRequested;
  final Map<CallId, ChildRecord.LinkState> callerLinks = new LinkedHashMap<>(2);

  /** The children that need this child's result. */
  final List<TrackedChild> dependents = new ArrayList<>(0);

  final Optional<CallId> call;
  ChildSpec spec;
  Instant lastHeartbeat;
  Optional<ChildRecord.End> end;

  /** Whether some caller has handled this child's failure. */
  boolean failureHandled;

  /** Whether the child has ended, and is to be recreated if it is requested again. */
  boolean mustRecreate;

  /** Whether the child has been handed to its task for admission. */
  boolean launched;

  /** Whether the child's descendants have been cancelled. */
  boolean descendantsCancelled;

  TrackedChild(ChildRecord record) {
    this.id = record.id();
    this.ancestry = record.ancestry();
    this.firstRequested = record.firstRequested();
    this.spec = record.spec();
    this.call = record.call();
    this.lastHeartbeat = record.lastHeartbeat();
    this.end = record.end();
    this.failureHandled = record.failureHandled();
    this.mustRecreate = record.mustRecreate();
    record.callerLinks().forEach(link -> callerLinks.put(link.caller(), link.state()));
  }

  ChildRecord toRecord() {
    List<ChildRecord.CallerLink> links = new ArrayList<>(callerLinks.size());
    callerLinks.forEach(
        (caller, linkState) -> links.add(new ChildRecord.CallerLink(caller, linkState)));
    return new ChildRecord(
        id,
        spec,
        call,
        ancestry,
        links,
        firstRequested,
        lastHeartbeat,
        end,
        failureHandled,
        mustRecreate);
  }

  boolean isOpen() {
    return end.isEmpty();
  }

  boolean endedAs(State state) {
    return end.isPresent() && end.get().state() == state;
  }

  /** Whether any caller has not released the child. */
  boolean isWantedByCaller() {
    return callerLinks.values().stream()
        .anyMatch(linkState -> linkState != ChildRecord.LinkState.RELEASED);
  }

  /**
   * Whether a caller still wants this child, or an older call that it has replaced by debouncing.
   */
  boolean isWantedDirectlyOrByAlias() {
    Optional<TrackedChild> next = Optional.of(this);
    while (next.isPresent() && !next.get().isWantedByCaller()) {
      next =
          next.get().dependents.stream()
              .filter(older -> older.spec instanceof ChildSpec.Alias && older.isOpen())
              .findFirst();
    }
    return next.isPresent();
  }

  /**
   * Whether the child has failed with no caller left to handle the failure, which fails the run.
   */
  boolean isUnhandledFailure() {
    return endedAs(State.FAILED)
        && !failureHandled
        && callerLinks.containsValue(ChildRecord.LinkState.DETACHED);
  }

  /** The child's name in messages. */
  @Override
  public String toString() {
    return call.map(CallId::toString)
        .orElse(spec.isExternal(ChildSpec.Kind.RUN) ? "the child run" : "the question");
  }
}
