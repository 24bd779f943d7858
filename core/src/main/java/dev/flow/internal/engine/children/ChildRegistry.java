package dev.flow.internal.engine.children;

import static java.util.Objects.requireNonNull;

import dev.flow.State;
import dev.flow.internal.engine.DispatcherContext;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.protocol.AttemptFailures;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Indexes a run's children by id, by call and by caller, and tracks which have unsaved changes. */
final class ChildRegistry {
  private final DispatcherContext context;
  private final Map<Digest, TrackedChild> byId = new HashMap<>();
  private final Map<CallId, TrackedChild> byCall = new HashMap<>();
  private final Map<CallId, CallerChildren> childrenByCaller = new HashMap<>();
  private final Set<TrackedChild> open = new LinkedHashSet<>();
  private final Set<TrackedChild> unsaved = new LinkedHashSet<>();
  private final Set<TrackedChild> unhandledFailures = new HashSet<>();
  private long lastEndOrder;

  /** The children of one call. */
  static final class CallerChildren {
    final Set<TrackedChild> open = new LinkedHashSet<>();

    /**
     * Append-only while an attempt runs, so a position in this list says which children have been
     * reported to that attempt.
     */
    final List<TrackedChild> ended = new ArrayList<>();

    Stream<TrackedChild> all() {
      return Stream.concat(open.stream(), ended.stream());
    }
  }

  ChildRegistry(DispatcherContext context) {
    this.context = context;
  }

  boolean isEmpty() {
    return byId.isEmpty();
  }

  int size() {
    return byId.size();
  }

  Collection<TrackedChild> open() {
    return open;
  }

  Optional<TrackedChild> find(Digest id) {
    return Optional.ofNullable(byId.get(id));
  }

  TrackedChild get(Digest id) {
    return requireNonNull(byId.get(id));
  }

  /** The child that a call belongs to; empty if the call is not a child. */
  Optional<TrackedChild> childAt(CallId call) {
    return Optional.ofNullable(byCall.get(call));
  }

  /** A call's ancestry. A call that is not a child is its own root. */
  ChildRecord.Ancestry ancestryOf(CallId call) {
    return childAt(call)
        .map(child -> child.ancestry)
        .orElseGet(() -> new ChildRecord.Ancestry(call, 0, Optional.empty()));
  }

  Optional<CallerChildren> childrenOf(CallId caller) {
    return Optional.ofNullable(childrenByCaller.get(caller));
  }

  Stream<TrackedChild> unhandledFailures() {
    return unhandledFailures.stream();
  }

  /** Adds a child that is new, or that another dispatcher has stored. */
  void add(TrackedChild child) {
    byId.put(child.id, child);
    child.call.ifPresent(call -> byCall.put(call, child));
    child.callerLinks.keySet().stream()
        .filter(any -> !child.mustRecreate)
        .forEach(caller -> indexByCaller(child, caller));
    child.end.ifPresentOrElse(
        end -> lastEndOrder = Math.max(lastEndOrder, end.order()), () -> open.add(child));
    updateUnhandledFailures(child);
  }

  void linkToCaller(TrackedChild child, CallId caller, ChildRecord.LinkState linkState) {
    ChildRecord.LinkState before = child.callerLinks.put(caller, linkState);
    if (before == null) {
      indexByCaller(child, caller);
    }
    if (before != linkState) {
      markChanged(child);
    }
  }

  void end(
      TrackedChild child,
      State state,
      ReuseScope reuse,
      boolean small,
      Optional<CallOutcome> outcome) {
    child.end = Optional.of(new ChildRecord.End(++lastEndOrder, state, reuse, small, outcome));
    if (child.spec instanceof ChildSpec.OfTask call) {
      child.spec = call.withoutArguments();
    }
    open.remove(child);
    for (CallId caller : child.callerLinks.keySet()) {
      CallerChildren children = requireNonNull(childrenByCaller.get(caller));
      children.open.remove(child);
      children.ended.add(child);
    }
    markChanged(child);
  }

  void markFailureHandled(TrackedChild child) {
    if (!child.failureHandled) {
      child.failureHandled = true;
      markChanged(child);
    }
  }

  /** Marks a child as changed, so that the next save stores it. */
  void markChanged(TrackedChild child) {
    unsaved.add(child);
    updateUnhandledFailures(child);
  }

  void save() {
    // A child that has been replaced under the same id must not overwrite its replacement's row.
    unsaved.removeIf(child -> !child.equals(byId.get(child.id)));
    if (!unsaved.isEmpty()) {
      context.store().save(unsaved.stream().map(TrackedChild::toRecord).toList());
      unsaved.clear();
    }
  }

  /**
   * A child's outcome as its callers see it. A failure names the child, unless the child is a
   * pending call.
   */
  CallOutcome outcomeOf(TrackedChild child) {
    CallOutcome outcome =
        child
            .end
            .orElseThrow()
            .outcome()
            .orElseGet(
                () ->
                    context
                        .store()
                        .outcomeOf(
                            child.call.orElseThrow().task(), child.call.orElseThrow().index()));
    return outcome instanceof AttemptOutcome.Failed failure
            && !child.spec.isExternal(ChildSpec.Kind.PENDING)
        ? AttemptFailures.ofChild(child.toString(), failure)
        : outcome;
  }

  private void indexByCaller(TrackedChild child, CallId caller) {
    CallerChildren children =
        childrenByCaller.computeIfAbsent(caller, first -> new CallerChildren());
    (child.isOpen() ? children.open : children.ended).add(child);
  }

  private void updateUnhandledFailures(TrackedChild child) {
    if (child.isUnhandledFailure()) {
      unhandledFailures.add(child);
    } else if (!unhandledFailures.isEmpty()) {
      unhandledFailures.remove(child);
    }
  }
}
