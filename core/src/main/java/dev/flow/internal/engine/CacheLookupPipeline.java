package dev.flow.internal.engine;

import dev.flow.internal.cache.CacheLookupResult;
import dev.flow.internal.cache.CandidateCacheKey;
import dev.flow.internal.cache.FormerKeys;
import dev.flow.internal.cache.ManifestBusyException;
import dev.flow.internal.cache.ManifestLockWait;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.cache.UncheckedCachedResult;
import dev.flow.internal.engine.files.FileJobQueue;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.value.Digest;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Takes one task's calls through the steps of a cache lookup. A call without files passes them all
 * at once.
 *
 * <ol>
 *   <li>The results under its key are fetched, for many calls in one query. A large query is a job,
 *       so that it overlaps with the other steps. If the manifest is locked, the calls wait.
 *   <li>If there are none, its {@linkplain FormerKeys former keys} are computed and fetched.
 *   <li>The results are checked, by a file job if that reads files.
 * </ol>
 */
final class CacheLookupPipeline {
  private static final int CALLS_PER_JOB = 64;
  private static final int MIN_CALLS_TO_FETCH_BY_JOB = 500;

  private final TaskCache cache;
  private final FormerKeys formerKeys;
  private final DispatcherContext context;
  private final FileJobQueue jobs;
  private final FileJobQueue fetchJobs;
  private final Deque<Batch> toFetch = new ArrayDeque<>();
  private final Map<Integer, Lookup> inFileJobs = new HashMap<>();
  private Instant nextFetchTime = Instant.MIN;
  // A query that finds nothing is too quick to be worth a job.
  private boolean hasFetchedResults;
  private int size;

  /** One call's lookup. */
  static final class Lookup {
    final ActiveCalls.ReadyCall call;
    final CandidateCacheKey key;
    final UnaryOperator<Digest> keyRule;
    final BiConsumer<Lookup, Optional<CacheLookupResult>> then;
    @Nullable List<CandidateCacheKey> formerKeys;
    boolean hasLateResult;

    /**
     * Creates a lookup.
     *
     * @param keyRule derives the call's key from the key of its arguments
     * @param then is given the answer, which is empty if no result is stored
     */
    Lookup(
        ActiveCalls.ReadyCall call,
        CandidateCacheKey key,
        UnaryOperator<Digest> keyRule,
        BiConsumer<Lookup, Optional<CacheLookupResult>> then) {
      this.call = call;
      this.key = key;
      this.keyRule = keyRule;
      this.then = then;
    }

    List<CandidateCacheKey> keysToTry() {
      return formerKeys == null ? List.of(key) : formerKeys;
    }
  }

  /** Lookups that share one query. Batches are answered in order. */
  private static final class Batch {
    final List<Lookup> lookups;
    boolean isInJob;
    Optional<FetchedResults> fetched = Optional.empty();

    Batch(List<Lookup> lookups) {
      this.lookups = lookups;
    }
  }

  private record Found(Lookup lookup, List<UncheckedCachedResult> results) {}

  CacheLookupPipeline(
      String task, TaskCache cache, FormerKeys formerKeys, DispatcherContext context) {
    this.cache = cache;
    this.formerKeys = formerKeys;
    this.context = context;
    this.jobs = context.files().jobs().newQueue(task, FileJobQueue.Purpose.CHECKING_RESULTS);
    this.fetchJobs = context.files().jobs().newQueue(task, FileJobQueue.Purpose.FETCHING_RESULTS);
  }

  /** The number of lookups that have no answer yet. */
  int size() {
    return size;
  }

  void add(List<Lookup> lookups) {
    size += lookups.size();
    fetch(lookups);
  }

  /**
   * Notes that this run has just stored a result for a call, which a lookup under way has missed.
   */
  void noteLateResult(int index) {
    Optional.ofNullable(inFileJobs.get(index)).ifPresent(lookup -> lookup.hasLateResult = true);
    toFetch.stream()
        .flatMap(batch -> batch.lookups.stream())
        .filter(lookup -> lookup.call.index() == index)
        .forEach(lookup -> lookup.hasLateResult = true);
  }

  void cancelAll() {
    jobs.cancelAll();
    fetchJobs.cancelAll();
    toFetch.clear();
    inFileJobs.clear();
    size = 0;
  }

  Optional<Instant> nextDue() {
    return !canAnswerNextBatch()
        ? Optional.empty()
        : Optional.of(Collections.max(List.of(nextFetchTime, context.now())));
  }

  /** Goes on with the lookups that have been fetched, or have found the manifest locked. */
  void advance() {
    while (canAnswerNextBatch() && !nextFetchTime.isAfter(context.now())) {
      answer(toFetch.remove());
    }
  }

  private boolean canAnswerNextBatch() {
    return !toFetch.isEmpty() && !toFetch.element().isInJob;
  }

  private void fetch(List<Lookup> lookups) {
    if (lookups.isEmpty()) {
      return;
    }
    Batch batch = new Batch(lookups);
    if (hasFetchedResults && lookups.size() >= MIN_CALLS_TO_FETCH_BY_JOB) {
      toFetch.add(batch);
      fetchByJob(batch);
    } else if (toFetch.isEmpty()) {
      answer(batch);
    } else {
      toFetch.add(batch);
    }
  }

  private void fetchByJob(Batch batch) {
    ResultQuery query = queryOf(batch.lookups);
    batch.isInJob = true;
    fetchJobs.add(
        progress -> fetchUnlessLocked(query),
        fetched -> {
          batch.isInJob = false;
          batch.fetched = fetched;
          advance();
        });
  }

  private Optional<FetchedResults> fetchUnlessLocked(ResultQuery query) {
    try {
      return Optional.of(cache.fetch(query));
    } catch (ManifestBusyException e) {
      return Optional.empty();
    }
  }

  private void answer(Batch batch) {
    List<Lookup> lookups = batch.lookups;
    List<Lookup> notFound = new ArrayList<>();
    List<Found> toCheck = new ArrayList<>();
    int done = 0;
    try {
      FetchedResults fetched = batch.fetched.orElseGet(() -> cache.fetch(queryOf(lookups)));
      hasFetchedResults = !fetched.equals(FetchedResults.EMPTY);
      for (; done < lookups.size(); done++) {
        Lookup lookup = lookups.get(done);
        List<UncheckedCachedResult> results = find(lookup, fetched);
        if (results.isEmpty()
            && lookup.formerKeys == null
            && formerKeys.mayExistFor(lookup.call.fanned())) {
          notFound.add(lookup);
        } else if (cache.readsDisk(results)) {
          toCheck.add(new Found(lookup, results));
        } else {
          answer(lookup, results.isEmpty() ? Optional.empty() : Optional.of(cache.check(results)));
        }
      }
    } catch (ManifestBusyException e) {
      toFetch.addFirst(new Batch(lookups.subList(done, lookups.size())));
      nextFetchTime = context.now().plus(ManifestLockWait.RETRY_INTERVAL);
    }
    for (int start = 0; start < toCheck.size(); start += CALLS_PER_JOB) {
      check(toCheck.subList(start, Math.min(toCheck.size(), start + CALLS_PER_JOB)));
    }
    tryFormerKeys(notFound);
  }

  private static ResultQuery queryOf(List<Lookup> lookups) {
    List<Digest> keys = new ArrayList<>(lookups.size());
    IntSummaryStatistics indices = new IntSummaryStatistics();
    for (Lookup lookup : lookups) {
      for (CandidateCacheKey key : lookup.keysToTry()) {
        keys.add(key.key());
      }
      indices.accept(lookup.call.index());
    }
    return new ResultQuery(keys, indices.getMin(), indices.getMax());
  }

  /** The results under the first key that has any. */
  private List<UncheckedCachedResult> find(Lookup lookup, FetchedResults fetched) {
    ActiveCalls.ReadyCall call = lookup.call;
    for (CandidateCacheKey key : lookup.keysToTry()) {
      List<UncheckedCachedResult> results =
          call.childInfo().isEmpty()
              ? List.of()
              : cache.find(key.map(call::ownKey), call, FetchedResults.EMPTY);
      if (results.isEmpty()) {
        results = cache.find(key, call, call.isCached() ? fetched : FetchedResults.EMPTY);
      }
      if (!results.isEmpty()) {
        return results;
      }
    }
    return List.of();
  }

  private void check(List<Found> batch) {
    batch.forEach(found -> inFileJobs.put(found.lookup().call.index(), found.lookup()));
    jobs.add(
        progress ->
            batch.stream()
                .map(
                    found -> {
                      progress.accept(0);
                      return cache.check(found.results());
                    })
                .toList(),
        answers -> {
          for (int i = 0; i < batch.size(); i++) {
            inFileJobs.remove(batch.get(i).lookup().call.index());
            answer(batch.get(i).lookup(), Optional.of(answers.get(i)));
          }
        });
  }

  private void tryFormerKeys(List<Lookup> lookups) {
    if (lookups.isEmpty()) {
      return;
    } else if (!formerKeys.readsDisk()) {
      fetchUnder(lookups, formerKeysOf(lookups));
      return;
    }
    lookups.forEach(lookup -> inFileJobs.put(lookup.call.index(), lookup));
    jobs.add(
        progress -> formerKeysOf(lookups),
        keys -> {
          lookups.forEach(lookup -> inFileJobs.remove(lookup.call.index()));
          fetchUnder(lookups, keys);
        });
  }

  private List<List<CandidateCacheKey>> formerKeysOf(List<Lookup> lookups) {
    return lookups.stream()
        .map(
            lookup ->
                formerKeys.of(lookup.call.fanned()).stream()
                    .map(key -> key.map(lookup.keyRule))
                    .filter(key -> !key.key().equals(lookup.key.key()))
                    .toList())
        .toList();
  }

  private void fetchUnder(List<Lookup> lookups, List<List<CandidateCacheKey>> keys) {
    List<Lookup> withKeys = new ArrayList<>();
    for (int i = 0; i < lookups.size(); i++) {
      lookups.get(i).formerKeys = keys.get(i);
      if (keys.get(i).isEmpty()) {
        answer(lookups.get(i), Optional.empty());
      } else {
        withKeys.add(lookups.get(i));
      }
    }
    fetch(withKeys);
  }

  private void answer(Lookup lookup, Optional<CacheLookupResult> answer) {
    if (lookup.hasLateResult) {
      lookup.hasLateResult = false;
      lookup.formerKeys = null;
      fetch(List.of(lookup));
    } else {
      size--;
      lookup.then.accept(lookup, answer);
    }
  }
}
