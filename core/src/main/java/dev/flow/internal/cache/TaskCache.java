package dev.flow.internal.cache;

import dev.flow.internal.files.CachedResultFileChecker;
import dev.flow.internal.files.FileStamper;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.software.SoftwareCheck;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.LastTaskRunTable;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.store.db.RunStateStore;
import dev.flow.spi.Task;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Looks up and publishes the results of one task's calls, according to that task's cache settings.
 */
public final class TaskCache {
  private final Task task;
  private final Plan.Policy policy;
  private final Sources sources;
  private final MissExplainer missExplainer;
  private final StoredResultCheck check;

  /** Where a run's earlier results come from, and what they are checked against. */
  public record Sources(
      RunStateStore store,
      SharedResultStore sharedResults,
      FileStamper stamper,
      CachedResultFileChecker resultFiles,
      OverwrittenResults overwrittenResults,
      LastTaskRunTable history,
      InstantSource clock,
      SoftwareCheck software) {}

  public TaskCache(Task task, CacheKeys keys, Plan.Policy policy, Sources sources) {
    this.task = task;
    this.policy = policy;
    this.check = new StoredResultCheck(task, policy.verify(), sources);
    this.sources = sources;
    this.missExplainer = new MissExplainer(task, keys, sources.history());
  }

  /**
   * Fetches other runs' results for many keys at once. Any thread may call this.
   *
   * @throws ManifestBusyException if the manifest is locked. Reading from the returned results can
   *     throw it too.
   */
  public FetchedResults fetch(ResultQuery query) {
    return isForced() || !task.caching().shared()
        ? FetchedResults.EMPTY
        : sources.sharedResults().find(query);
  }

  /**
   * Finds the results under a key that was {@linkplain #fetch fetched}: first this run's own, and
   * then another run's.
   */
  public List<UncheckedCachedResult> find(
      CandidateCacheKey key, CallToLookUp call, FetchedResults fetched) {
    Optional<AttemptOutcome.Succeeded> retained =
        sources.store().findRetainedResult(key.key(), call.index());
    Optional<AttemptOutcome.Succeeded> shared =
        call.rule() == CallToLookUp.Rule.FORCED
            ? Optional.empty()
            : fetched.find(key.key(), call.index());
    List<UncheckedCachedResult> found = new ArrayList<>(2);
    if (retained.isPresent()) {
      found.add(
          new UncheckedCachedResult(
              retained.get(), key, !isHeld(call), false, OptionalInt.empty()));
    }
    if (shared.isPresent() && !shared.get().finished().isAfter(key.until())) {
      found.add(
          new UncheckedCachedResult(
              shared.get(), key, true, hasExpired(shared.get()), OptionalInt.of(call.index())));
    }
    return found;
  }

  /** Whether {@link #check} may read files. */
  public boolean readsDisk(List<UncheckedCachedResult> found) {
    for (UncheckedCachedResult stored : found) {
      if (check.readsDisk(stored)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Picks the first result that still holds, or else gives the reason against the last. There must
   * be at least one. Any thread may call this.
   */
  public CacheLookupResult check(List<UncheckedCachedResult> found) {
    for (int i = 0; ; i++) {
      UncheckedCachedResult stored = found.get(i);
      CacheLookupResult lookup = checkWithReplaced(stored);
      if (i == found.size() - 1 || isUsable(lookup)) {
        return lookup;
      }
    }
  }

  /**
   * If a result was made with other software, one that it replaced may have been made with this.
   */
  private CacheLookupResult checkWithReplaced(UncheckedCachedResult stored) {
    CacheLookupResult lookup =
        stored.hasExpired()
            ? CacheLookupResult.Miss.because("older than maxAge")
            : check.check(stored);
    if (isUsable(lookup)
        || stored.manifestIndex().isEmpty()
        || check.changedSoftware(stored).isEmpty()) {
      return lookup;
    }
    CandidateCacheKey key = stored.foundBy();
    return sources
        .sharedResults()
        .findReplaced(key.key(), stored.manifestIndex().getAsInt())
        .stream()
        .filter(result -> !hasExpired(result) && !result.finished().isAfter(key.until()))
        .map(
            result ->
                check.check(
                    new UncheckedCachedResult(result, key, true, false, OptionalInt.empty())))
        .filter(TaskCache::isUsable)
        .findFirst()
        .orElse(lookup);
  }

  private static boolean isUsable(CacheLookupResult lookup) {
    return !(lookup instanceof CacheLookupResult.Miss miss) || miss.candidate().isPresent();
  }

  /** Why no other run has a result for a call. */
  public String missReason(CallToLookUp call) {
    if (isForced() || call.rule() == CallToLookUp.Rule.FORCED) {
      return "forced";
    }
    return task.caching().shared() ? missExplainer.explain(call) : "cache = false";
  }

  /** Publishes a result to other runs, unless the manifest has a newer result for the key. */
  public void publish(int index, AttemptOutcome.Succeeded success) {
    if (task.caching().shared()) {
      sources.sharedResults().publish(index, success);
    }
  }

  /** Whether a call may reuse a result but not execute, because a retry leaves it out. */
  public boolean isHeld(CallToLookUp call) {
    return call.rule() == CallToLookUp.Rule.HELD || policy.held().contains(task.name());
  }

  /** Whether a miss is that of a call which was added since the task last ran. */
  public boolean isAddedCall(CacheLookupResult.Miss miss) {
    return missExplainer.isAddedCall(miss.reason());
  }

  private boolean isForced() {
    return policy.forced().contains(task.name());
  }

  private boolean hasExpired(AttemptOutcome.Succeeded result) {
    return task.caching()
        .maxAge()
        .filter(
            age -> !result.firstExecution().finished().plus(age).isAfter(sources.clock().instant()))
        .isPresent();
  }
}
