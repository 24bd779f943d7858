package dev.flow.internal.cache;

import dev.flow.internal.files.FileStamper;
import dev.flow.internal.graph.TaskVariants;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.store.db.RunStateStore;
import dev.flow.internal.store.db.TaskHistory;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.time.InstantSource;
import java.util.List;
import java.util.Optional;

/**
 * Looks up and publishes the results of one task's calls, according to that task's cache settings.
 */
public final class TaskCache {
  private final Task task;
  private final Plan.Policy policy;
  private final Sources sources;
  private final MissExplainer missExplainer;
  private final CacheKeys keys;
  private final boolean takesRunDir;

  /** Where a run's earlier results come from, and what they are checked against. */
  public record Sources(
      RunStateStore store,
      SharedResults sharedResults,
      FileStamper stamper,
      OverwrittenResults overwrittenResults,
      TaskHistory history,
      InstantSource clock) {}

  public TaskCache(Task task, CacheKeys keys, Plan.Policy policy, Sources sources) {
    this.task = task;
    this.policy = policy;
    this.keys = keys;
    this.takesRunDir = TaskVariants.takesRunDir(task);
    this.sources = sources;
    this.missExplainer = new MissExplainer(task, keys, sources.history());
  }

  /**
   * Fetches other runs' results for many keys at once.
   *
   * @throws ManifestBusyException if the manifest is locked. Reading from the returned results can
   *     throw it too.
   */
  public FetchedResults fetch(ResultQuery query) {
    return isForced() || !task.caching().shared()
        ? FetchedResults.EMPTY
        : sources.sharedResults().find(query);
  }

  /** Looks up a call whose key was {@linkplain #fetch fetched}. */
  public CacheLookup find(Digest key, CallToLookUp call, FetchedResults fetched) {
    int index = call.index();
    List<Value> fanned = call.fanned();
    Optional<AttemptOutcome.Succeeded> retained = sources.store().findRetainedResult(key, index);
    // If the plan does not let the task execute, its verify method cannot be called either.
    Optional<CacheLookup> retainedLookup =
        retained.map(result -> validate(result, fanned, !isHeld(call)));
    if (retainedLookup.filter(TaskCache::hasResultOrCandidate).isPresent()) {
      return retainedLookup.get();
    }
    Optional<AttemptOutcome.Succeeded> shared =
        call.rule() == CallToLookUp.Rule.FORCED ? Optional.empty() : fetched.find(key, index);
    if (shared.isEmpty()) {
      return retainedLookup.orElseGet(() -> CacheLookup.Miss.because(missReason(call)));
    }
    return hasExpired(shared.get())
        ? CacheLookup.Miss.because("older than maxAge")
        : validate(shared.get(), fanned, true);
  }

  private static boolean hasResultOrCandidate(CacheLookup lookup) {
    return !(lookup instanceof CacheLookup.Miss miss) || miss.candidate().isPresent();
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
  public boolean isAddedCall(CacheLookup.Miss miss) {
    return missExplainer.isAddedCall(miss.reason());
  }

  private boolean isForced() {
    return policy.forced().contains(task.name());
  }

  private boolean hasExpired(AttemptOutcome.Succeeded result) {
    return task.caching()
        .maxAge()
        .filter(age -> !result.finished().plus(age).isAfter(sources.clock().instant()))
        .isPresent();
  }

  private CacheLookup validate(
      AttemptOutcome.Succeeded stored, List<Value> fanned, boolean useVerifyMethod) {
    ReuseConditions conditions = keys.conditionsOf(fanned);
    Optional<String> rejectionReason = brokenCondition(stored, conditions, fanned);
    if (rejectionReason.isPresent()) {
      return CacheLookup.Miss.because(rejectionReason.get());
    }
    Value value = stored.value();
    if (policy.verify()) {
      FileStamper.Verification files = sources.stamper().verifyResult(value);
      if (files instanceof FileStamper.Changed changed) {
        return CacheLookup.Miss.because(changed.change().reason());
      }
      rejectionReason = sources.overwrittenResults().rejectionReason(stored, takesRunDir);
      if (rejectionReason.isPresent()) {
        return CacheLookup.Miss.because(rejectionReason.get());
      }
      value = ((FileStamper.Intact) files).result();
    }
    boolean isUpgraded =
        !(value.equals(stored.value())
            && (conditions.isEmpty() || conditions.equals(stored.conditions())));
    AttemptOutcome.Succeeded result =
        isUpgraded ? stored.withValue(value).withConditions(conditions) : stored;
    // The verify method is user code, so only a worker may call it.
    return policy.verify() && useVerifyMethod && task.caching().verified()
        ? new CacheLookup.Miss("refused by its verify method", Optional.of(result))
        : new CacheLookup.Hit(result, isUpgraded);
  }

  /**
   * Describes the first reuse condition that no longer holds. A condition that was not stored with
   * the result is assumed to hold, unless timestamps suggest otherwise.
   */
  private Optional<String> brokenCondition(
      AttemptOutcome.Succeeded stored, ReuseConditions currentConditions, List<Value> fanned) {
    ReuseConditions storedConditions = stored.conditions();
    if (storedConditions.code().isPresent()
        && currentConditions.code().isPresent()
        && !storedConditions.code().equals(currentConditions.code())) {
      return Optional.of("code changed");
    } else if (currentConditions.after().isPresent()
        && (storedConditions.after().isPresent()
            ? !storedConditions.after().equals(currentConditions.after())
            : stored.finished().isBefore(keys.afterTaskResults().lastFinished()))) {
      return Optional.of("a task that it runs after ran again");
    } else if (storedConditions.files().equals(currentConditions.files())) {
      return Optional.empty();
    }
    List<FileRef> files = keys.filesWithDetail(fanned);
    if (storedConditions.files().isEmpty()) {
      return sources
          .stamper()
          .firstPossiblyChangedSince(files, stored.finished())
          .map("file %s changed"::formatted);
    }
    return Optional.of(
        files.size() == 1
            ? "file %s changed".formatted(files.get(0).name())
            : "a large file or the files of a prefix changed");
  }
}
