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
  private final MissExplainer changes;
  private final CacheKeys keys;
  private final boolean takesRunDir;

  /** Where a run's earlier results come from, and what they are checked against. */
  public record Sources(
      RunStateStore store,
      SharedResults shared,
      FileStamper stamper,
      OverwrittenResults overwrites,
      TaskHistory history,
      InstantSource clock) {}

  public TaskCache(Task task, CacheKeys keys, Plan.Policy policy, Sources sources) {
    this.task = task;
    this.policy = policy;
    this.keys = keys;
    this.takesRunDir = TaskVariants.takesRunDir(task);
    this.sources = sources;
    this.changes = new MissExplainer(task, keys, sources.history());
  }

  /**
   * Fetches other runs' results for many keys at once.
   *
   * @throws ManifestBusyException if the manifest is locked. Reading from the returned results can
   *     throw it too.
   */
  public FetchedResults fetch(ResultQuery query) {
    return isForced() || !task.caching().shared()
        ? FetchedResults.NOTHING
        : sources.shared().find(query);
  }

  /** Looks up a call whose key was {@linkplain #fetch fetched}. */
  public CacheLookup find(Digest key, int index, List<Value> fanned, FetchedResults fetched) {
    Optional<AttemptOutcome.Succeeded> own = sources.store().kept(key, index);
    // If the plan does not let the task execute, its verify method cannot be called either.
    Optional<CacheLookup> ownAnswer =
        own.map(result -> check(result, fanned, !policy.held().contains(task.name())));
    if (ownAnswer.filter(TaskCache::offersResult).isPresent()) {
      return ownAnswer.get();
    }
    Optional<AttemptOutcome.Succeeded> shared = fetched.at(key, index);
    if (shared.isEmpty()) {
      return ownAnswer.orElseGet(() -> CacheLookup.Miss.because(reasonFor(index, fanned)));
    }
    return hasExpired(shared.get())
        ? CacheLookup.Miss.because("older than maxAge")
        : check(shared.get(), fanned, true);
  }

  private static boolean offersResult(CacheLookup lookup) {
    return !(lookup instanceof CacheLookup.Miss miss) || miss.candidate().isPresent();
  }

  /** Why no other run has a result for a call. */
  public String reasonFor(int index, List<Value> fanned) {
    if (isForced()) {
      return "forced";
    }
    return task.caching().shared() ? changes.explain(index, fanned) : "cache = false";
  }

  /** Publishes a result to other runs, unless the manifest has a newer result for the key. */
  public void publish(int index, AttemptOutcome.Succeeded success) {
    if (task.caching().shared()) {
      sources.shared().publish(index, success);
    }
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

  private CacheLookup check(
      AttemptOutcome.Succeeded stored, List<Value> fanned, boolean byMethodToo) {
    ReuseConditions conditions = keys.conditionsOf(fanned);
    Optional<String> objection = brokenCondition(stored, conditions, fanned);
    if (objection.isPresent()) {
      return CacheLookup.Miss.because(objection.get());
    }
    Value value = stored.value();
    if (policy.verify()) {
      FileStamper.Verification files = sources.stamper().verifyResult(value);
      if (files instanceof FileStamper.Changed changed) {
        return CacheLookup.Miss.because(changed.change().reason());
      }
      objection = sources.overwrites().objectionTo(stored, takesRunDir);
      if (objection.isPresent()) {
        return CacheLookup.Miss.because(objection.get());
      }
      value = ((FileStamper.Intact) files).result();
    }
    boolean isCompleted =
        !(value.equals(stored.value())
            && (conditions.isEmpty() || conditions.equals(stored.conditions())));
    AttemptOutcome.Succeeded result =
        isCompleted ? stored.withValue(value).withConditions(conditions) : stored;
    // The verify method is user code, so only a worker may call it.
    return policy.verify() && byMethodToo && task.caching().verified()
        ? new CacheLookup.Miss("refused by its verify method", Optional.of(result))
        : new CacheLookup.Hit(result, isCompleted);
  }

  /**
   * Describes the first reuse condition that no longer holds. A condition that was not stored with
   * the result is assumed to hold, unless timestamps suggest otherwise.
   */
  private Optional<String> brokenCondition(
      AttemptOutcome.Succeeded stored, ReuseConditions now, List<Value> fanned) {
    ReuseConditions then = stored.conditions();
    if (then.code().isPresent() && now.code().isPresent() && !then.code().equals(now.code())) {
      return Optional.of("code changed");
    } else if (now.after().isPresent()
        && (then.after().isPresent()
            ? !then.after().equals(now.after())
            : stored.finished().isBefore(keys.after().latest()))) {
      return Optional.of("a task that it runs after ran again");
    } else if (then.files().equals(now.files())) {
      return Optional.empty();
    }
    List<FileRef> files = keys.detailedFiles(fanned);
    if (then.files().isEmpty()) {
      return sources
          .stamper()
          .firstInDoubtSince(files, stored.finished())
          .map("file %s changed"::formatted);
    }
    return Optional.of(
        files.size() == 1
            ? "file %s changed".formatted(files.get(0).name())
            : "a large file or the files of a prefix changed");
  }
}
