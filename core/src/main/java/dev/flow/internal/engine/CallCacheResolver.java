package dev.flow.internal.engine;

import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.cache.CacheKeys;
import dev.flow.internal.cache.CacheLookup;
import dev.flow.internal.cache.ManifestBusyException;
import dev.flow.internal.cache.OverwrittenArgumentCheck;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.graph.TaskVariants;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.model.SuspensionState;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.db.AttemptIndexMap;
import dev.flow.internal.store.db.FetchedResults;
import dev.flow.internal.store.db.ResultQuery;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Decides for each of a task's calls whether an existing result can be used, or an attempt is
 * needed.
 */
final class CallCacheResolver {

  private final Task task;
  private final DispatcherContext context;
  private final CallOutcomeCounter outcomeCounter;
  private final TakeoverState takeoverState;
  private final Listener listener;
  private final CacheKeys keys;
  private final TaskCache cache;
  private final Map<Map<String, String>, ActiveCall.Manner> manners = new HashMap<>();
  private final ActiveCall.Manner usual;
  private final OverwrittenArgumentCheck overwritten;
  private final boolean hasEarlierAttempts;
  private final BitSet placed = new BitSet();

  /** Receives the decision about each call. */
  interface Listener {
    /**
     * The call needs attempts.
     *
     * @param unheard the end of the call's last attempt, if no dispatcher has processed that report
     */
    void onMiss(ActiveCall call, Optional<Report.Ended> unheard);

    /** The call has ended without a further attempt. */
    void onEnded(CallRecord call);

    /** An attempt made this request, and the previous dispatcher may not have processed it. */
    void onReplayed(Report.Asked request);
  }

  CallCacheResolver(
      Task task,
      AfterTaskResults after,
      Map<String, Value> shared,
      DispatcherContext context,
      CallOutcomeCounter outcomeCounter,
      TakeoverState takeoverState,
      Listener listener) {
    this.task = task;
    this.context = context;
    this.outcomeCounter = outcomeCounter;
    this.takeoverState = takeoverState;
    this.listener = listener;
    this.usual = mannerOf(Map.of());
    this.keys = new CacheKeys(context.plan().graph(), task, software(), after, shared);
    this.cache = new TaskCache(task, keys, context.plan().policy(), context.sources());
    this.overwritten =
        new OverwrittenArgumentCheck(context.returnedFiles(), List.copyOf(shared.values()));
    this.hasEarlierAttempts = task.isArray() && context.store().hasEarlierAttempts(task.name());
    context.store().save(task.name(), keys.keyComponents());
  }

  TaskOptions options() {
    return usual.retries().options();
  }

  Set<ExecutorKind> executors() {
    return manners.values().stream().map(ActiveCall.Manner::executor).collect(Collectors.toSet());
  }

  /**
   * See {@link TaskRun#admit}. Takes many calls at once, because each manifest query is expensive.
   */
  int admit(List<ActiveCalls.Ready> ready) {
    List<Digest> readyKeys = new ArrayList<>(ready.size());
    ready.forEach(call -> readyKeys.add(keyOf(call)));
    IntSummaryStatistics indices =
        ready.stream().mapToInt(ActiveCalls.Ready::index).summaryStatistics();
    int admitted = 0;
    try {
      FetchedResults fetched =
          cache.fetch(new ResultQuery(readyKeys, indices.getMin(), indices.getMax()));
      for (; admitted < ready.size(); admitted++) {
        admit(ready.get(admitted), readyKeys.get(admitted), fetched);
      }
    } catch (ManifestBusyException e) {
      // Nothing has been decided about the call that found the manifest locked, so it can be
      // retried.
    }
    return admitted;
  }

  /** Repeats a call's cache lookup, after a late result for it has been stored in this run. */
  Optional<AttemptOutcome.Succeeded> lookAgain(ActiveCall call) {
    return find(call.ready, call.key, FetchedResults.NOTHING) instanceof CacheLookup.Hit hit
        ? Optional.of(hit.result())
        : Optional.empty();
  }

  /**
   * Publishes a result to other runs if it may be reused, and returns the result to record for the
   * call. A result made from an overwritten file is marked as never reusable.
   */
  AttemptOutcome.Succeeded publish(ActiveCalls.Ready call, AttemptOutcome.Succeeded success) {
    if (overwritten.firstIn(call.fanned()).isPresent()) {
      return success.withReuse(ReuseScope.NEVER);
    } else if (call.isCached()) {
      cache.publish(call.index(), success);
    }
    return success;
  }

  private void admit(ActiveCalls.Ready ready, Digest key, FetchedResults fetched) {
    int index = ready.index();
    Optional<TakeoverState.Unheard> unheard = takeoverState.unheard(index);
    if (unheard.isPresent()
        && unheard.get().ended().outcome() instanceof AttemptOutcome.Succeeded success
        && success.executed()
        && ready.isAnsweredBy(success, key)
        && !success.conditions().contradict(keys.conditionsOf(ready.fanned()))) {
      takeoverState.forget(unheard.get());
      place(ready, key);
      replay(unheard.get());
      end(
          ready,
          Optional.of(cache.reasonFor(index, ready.fanned())),
          unheard.get().ended().id().number(),
          publish(ready, success));
      return;
    }
    CacheLookup lookup = find(ready, key, fetched);
    unheard.ifPresent(takeoverState::forget);
    Optional<Integer> earlierIndex = place(ready, key);
    int attempts = context.store().lastAttempt(task.name(), index);
    if (lookup instanceof CacheLookup.Hit hit) {
      if (DebugLog.IS_ON) {
        DebugLog.log("%s[%d]: cache hit, key %s", task.name(), index, key);
      }
      if (hit.result().executed() || hit.isCompleted()) {
        publish(ready, hit.result());
      }
      end(ready, Optional.empty(), attempts, hit.result());
    } else if (context.plan().policy().held().contains(task.name())) {
      end(
          ready,
          Optional.empty(),
          attempts,
          earlierIndex.flatMap(this::earlierFailure).orElse(CallOutcome.Stopped.CANCELLED));
    } else if (lookup instanceof CacheLookup.Miss miss) {
      open(ready, key, miss, attempts, unheard);
    }
  }

  /**
   * Creates the {@link ActiveCall} for a call that needs attempts, and passes it to the listener.
   */
  private void open(
      ActiveCalls.Ready ready,
      Digest key,
      CacheLookup.Miss miss,
      int attempts,
      Optional<TakeoverState.Unheard> unheard) {
    CacheLookup.Miss why =
        ready.isCached() || !task.caching().shared()
            ? miss
            : new CacheLookup.Miss("called uncached", miss.candidate());
    if (DebugLog.IS_ON) {
      DebugLog.log(
          "%s[%d]: cache miss, key %s: %s",
          task.name(),
          ready.index(),
          key,
          miss.candidate().isPresent()
              ? "its verify method has to confirm the result"
              : why.reason());
    }
    ActiveCall.Manner manner =
        ready.demand().isEmpty() ? usual : mannerOf(ready.demand().get().options());
    RetryState retryState =
        takeoverState
            .takeRetryState(ready.index())
            .orElseGet(() -> firstRetryState(manner, attempts));
    if (miss.candidate().isEmpty()) {
      outcomeCounter.addReason(why.reason());
    }
    ActiveCall call =
        new ActiveCall(
            ready, key, keys.conditionsOf(ready.fanned()), why, manner, retryState, attempts);
    if (hasEarlierAttempts) {
      call.numberOffset =
          context.store().continueAfter(new CallId(task.name(), ready.index()), attempts);
    }
    Optional<TakeoverState.Unheard> last =
        unheard.filter(news -> news.ended().id().number() > attempts && news.appliesTo(key));
    last.ifPresent(this::replay);
    listener.onMiss(call, last.map(TakeoverState.Unheard::ended));
  }

  /**
   * Links a call to the attempts that it had before a retry, and returns the index that it had
   * then.
   */
  private Optional<Integer> place(ActiveCalls.Ready call, Digest key) {
    if (!hasEarlierAttempts) {
      return task.isArray() ? Optional.empty() : Optional.of(call.index());
    }
    placed.set(call.index());
    return context
        .store()
        .place(
            new CallId(task.name(), call.index()),
            List.of(AttemptIndexMap.identityOf(CacheKeys.abridge(call.fanned())), key),
            index -> placed.get(index) || outcomeCounter.hasSucceeded(index));
  }

  /**
   * The retry state of a call that starts afresh. A recurring call's round is identified by its
   * first attempt number, so a round after a retry inherits nothing from an earlier round.
   */
  private RetryState firstRetryState(ActiveCall.Manner manner, int attempts) {
    return task.calling().every().isPresent()
        ? manner.first().with(SuspensionState.inRound(attempts + 1))
        : manner.first();
  }

  private void replay(TakeoverState.Unheard unheard) {
    ReportRecorder.record(unheard.ended(), context.store());
    unheard.requests().forEach(listener::onReplayed);
  }

  /**
   * A call's cache key. An uncached child has a key of its own, so that a retry gives the child its
   * own result and not that of an equal call.
   */
  private Digest keyOf(ActiveCalls.Ready call) {
    Digest key = keys.of(call.fanned());
    return call.isCached() && task.caching().shared() ? key : call.ownKey(key);
  }

  private CacheLookup find(ActiveCalls.Ready call, Digest key, FetchedResults fetched) {
    Optional<String> spoiled = overwritten.firstIn(call.fanned());
    if (spoiled.isPresent()) {
      return CacheLookup.Miss.because("two calls returned " + spoiled.get());
    }
    Digest own = call.ownKey(key);
    boolean hasOwn =
        call.demand().isPresent() && context.store().kept(own, call.index()).isPresent();
    return cache.find(
        hasOwn ? own : key,
        call.index(),
        call.fanned(),
        call.isCached() ? fetched : FetchedResults.NOTHING);
  }

  private ActiveCall.Manner mannerOf(Map<String, String> options) {
    return manners.computeIfAbsent(
        options,
        first -> {
          Settings settings = context.plan().settings();
          RetryPolicy retries =
              new RetryPolicy(
                  settings.optionsOf(TaskVariants.varied(task, options)),
                  task.retryOn(),
                  settings.get(SettingKeys.LOST_RETRIES));
          return new ActiveCall.Manner(retries, retries.fresh());
        });
  }

  /** The container and environment of this task, and of the tasks that it can call. */
  private Map<String, String> software() {
    Map<String, String> software = new TreeMap<>(options().software());
    if (!task.calling().callees().isEmpty()) {
      for (Task callee : new GraphTraversal(context.plan().graph()).calledBy(Set.of(task.name()))) {
        context
            .plan()
            .settings()
            .optionsOf(callee)
            .software()
            .forEach((name, text) -> software.put(callee.name() + " " + name, text));
      }
    }
    return software;
  }

  private Optional<CallOutcome> earlierFailure(int index) {
    return context
        .sources()
        .history()
        .call(task.name(), index)
        .map(CallRecord::outcome)
        .filter(AttemptOutcome.Failed.class::isInstance);
  }

  private void end(
      ActiveCalls.Ready call, Optional<String> reason, int attempts, CallOutcome outcome) {
    listener.onEnded(
        new CallRecord(
            task.name(),
            call.index(),
            CacheKeys.abridge(call.fanned()),
            reason,
            attempts,
            outcome));
  }
}
