package dev.flow.internal.engine;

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
  final ChildRecord.Descent descent;
  final Instant began;
  final Map<CallId, ChildRecord.Hold> ties = new LinkedHashMap<>(2);

  /** The children that need this child's result. */
  final List<TrackedChild> followers = new ArrayList<>(0);

  final Optional<CallId> call;
  ChildSpec spec;
  Instant lastBeat;
  Optional<ChildRecord.End> end;

  /** Whether some caller has handled this child's failure. */
  boolean heeded;

  /** Whether the child has ended, and is to be recreated if it is requested again. */
  boolean spent;

  /** Whether the child has been handed to its task for admission. */
  boolean launched;

  /** Whether the child's descendants have been cancelled. */
  boolean swept;

  TrackedChild(ChildRecord record) {
    this.id = record.id();
    this.descent = record.descent();
    this.began = record.began();
    this.spec = record.spec();
    this.call = record.call();
    this.lastBeat = record.lastBeat();
    this.end = record.end();
    this.heeded = record.heeded();
    this.spent = record.spent();
    record.ties().forEach(tie -> ties.put(tie.caller(), tie.hold()));
  }

  ChildRecord toRecord() {
    List<ChildRecord.Tie> held = new ArrayList<>(ties.size());
    ties.forEach((caller, hold) -> held.add(new ChildRecord.Tie(caller, hold)));
    return new ChildRecord(id, spec, call, descent, held, began, lastBeat, end, heeded, spent);
  }

  boolean isOpen() {
    return end.isEmpty();
  }

  boolean endedAs(State state) {
    return end.isPresent() && end.get().state() == state;
  }

  /** Whether any caller has not released the child. */
  boolean isWanted() {
    return ties.values().stream().anyMatch(hold -> hold != ChildRecord.Hold.RELEASED);
  }

  /**
   * Whether a caller still wants this child, or an older call that it has replaced by debouncing.
   */
  boolean isNeeded() {
    Optional<TrackedChild> next = Optional.of(this);
    while (next.isPresent() && !next.get().isWanted()) {
      next =
          next.get().followers.stream()
              .filter(older -> older.spec instanceof ChildSpec.Alias && older.isOpen())
              .findFirst();
    }
    return next.isPresent();
  }

  /**
   * Whether the child has failed with no caller left to handle the failure, which fails the run.
   */
  boolean isStrayFailure() {
    return endedAs(State.FAILED) && !heeded && ties.containsValue(ChildRecord.Hold.FORSAKEN);
  }

  /** The child's name in messages. */
  @Override
  public String toString() {
    return call.map(CallId::toString)
        .orElse(spec.is(ChildSpec.Kind.RUN) ? "the child run" : "the question");
  }
}
