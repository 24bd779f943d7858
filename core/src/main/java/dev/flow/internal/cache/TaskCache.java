package dev.flow.internal.cache;

import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Found;
import dev.flow.internal.store.History;
import dev.flow.internal.store.Ledger;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.Wanted;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;

/** Finds and files the results of one task's calls, by that task's rules. */
public final class TaskCache {
  private final Task task;
  private final Plan.Policy policy;
  private final Sources sources;
  private final Changes changes;

  /** Where a run's earlier results come from, and what they are checked against. */
  public record Sources(
      Ledger ledger, SharedResults shared, Stamps stamps, History history, InstantSource clock) {}

  public TaskCache(Task task, CallKeys keys, Plan.Policy policy, Sources sources) {
    this.task = task;
    this.policy = policy;
    this.sources = sources;
    this.changes = new Changes(task, keys, sources.history());
  }

  /** Asks other runs for many keys at once. */
  public Found fetch(Wanted wanted) {
    return isForced() || !task.caching().shared() ? Found.NOTHING : sources.shared().find(wanted);
  }

  /** Looks up a call whose key was {@linkplain #fetch fetched}. */
  public Lookup find(Digest key, int index, List<Value> fanned, Found fetched) {
    Optional<Ending.Succeeded> own = sources.ledger().kept(key, index);
    if (own.isPresent()) {
      // A task that may not execute cannot have its verify method called either.
      return verify(own.get(), !policy.held().contains(task.name()));
    }
    Optional<Ending.Succeeded> shared = fetched.at(key, index);
    if (shared.isEmpty()) {
      return Lookup.Miss.because(reasonFor(index, fanned));
    }
    return hasExpired(shared.get())
        ? Lookup.Miss.because("older than maxAge")
        : verify(shared.get(), true);
  }

  /** Why no other run has a result for a call. */
  public String reasonFor(int index, List<Value> fanned) {
    if (isForced()) {
      return "forced";
    }
    return task.caching().shared() ? changes.explain(index, fanned) : "cache = false";
  }

  /** Offers a result of this run to others. */
  public void publish(int index, Ending.Succeeded success) {
    if (success.executed() && task.caching().shared()) {
      sources.shared().publish(index, success);
    }
  }

  private boolean isForced() {
    return policy.forced().contains(task.name());
  }

  private boolean hasExpired(Ending.Succeeded result) {
    return task.caching()
        .maxAge()
        .filter(age -> !result.finished().plus(age).isAfter(sources.clock().instant()))
        .isPresent();
  }

  private Lookup verify(Ending.Succeeded result, boolean byMethodToo) {
    if (!policy.verify()) {
      return new Lookup.Hit(result);
    }
    Optional<Stamps.Change> change = sources.stamps().firstChange(result.value());
    if (change.isPresent()) {
      return Lookup.Miss.because(
          (change.get().missing() ? "output missing: " : "output changed: ") + change.get().file());
    }
    // The verify method is user code, so only a worker may call it.
    return byMethodToo && task.caching().verified()
        ? new Lookup.Miss("refused by its verify method", Optional.of(result))
        : new Lookup.Hit(result);
  }
}
