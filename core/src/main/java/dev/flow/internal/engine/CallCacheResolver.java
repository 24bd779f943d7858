package dev.flow.internal.engine;

import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.cache.CacheKeys;
import dev.flow.internal.cache.CacheLookupResult;
import dev.flow.internal.cache.CandidateCacheKey;
import dev.flow.internal.cache.FormerKeys;
import dev.flow.internal.cache.OverwrittenArgumentCheck;
import dev.flow.internal.cache.SoftwareKeyParts;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.graph.TaskVariantFactory;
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
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/**
 * Decides for each of a task's calls whether an existing result can be used, or an attempt is
 * needed.
 */
final class CallCacheResolver {
  private static final String FREED_FILES_NEEDED = "its freed files are needed";

  private final Task task;
  private final DispatcherContext context;
  private final CallOutcomeCounter outcomeCounter;
  private final TaskTakeoverState takeoverState;
  private final Listener listener;
  private final CacheKeys keys;
  private final TaskCache cache;
  private final CacheLookupPipeline lookups;
  private final Map<Map<String, String>, ActiveCall.ExecutionProfile> profilesByOptions =
      new HashMap<>();
  private final ActiveCall.ExecutionProfile defaultProfile;
  private final OverwrittenArgumentCheck overwrittenArguments;
  private final boolean hasEarlierAttempts;
  private final BitSet linkedIndices = new BitSet();

  /** Receives the decision about each call. */
  interface Listener {
    /**
     * The call needs attempts.
     *
     * @param unprocessed the end of the call's last attempt, if no dispatcher has processed that
     *     report
     */
    void onMiss(ActiveCall call, Optional<Report.Ended> unprocessed);

    /** The call has ended without a further attempt. */
    void onEnded(CallRecord call, ActiveCalls.ReadyCall ready);

    /** An attempt made this request, and the previous dispatcher may not have processed it. */
    void onReplayedRequest(Report.ChildRequested request);
  }

  CallCacheResolver(
      Task task,
      AfterTaskResults after,
      Map<String, Value> shared,
      DispatcherContext context,
      CallOutcomeCounter outcomeCounter,
      TaskTakeoverState takeoverState,
      Listener listener) {
    this.task = task;
    this.context = context;
    this.outcomeCounter = outcomeCounter;
    this.takeoverState = takeoverState;
    this.listener = listener;
    this.defaultProfile = profileFor(Map.of());
    Map<String, String> software = SoftwareKeyParts.of(context.plan(), task);
    this.keys = new CacheKeys(context.plan().graph(), task, software, after, shared);
    this.cache = new TaskCache(task, keys, context.plan().policy(), context.cacheSources());
    this.lookups =
        new CacheLookupPipeline(
            task.name(),
            cache,
            new FormerKeys(
                (texts, arguments) ->
                    new CacheKeys(context.plan().graph(), task, texts, after, arguments),
                software,
                shared,
                context.cacheSources().resultFiles()),
            context);
    this.overwrittenArguments =
        new OverwrittenArgumentCheck(context.returnedFiles(), List.copyOf(shared.values()));
    this.hasEarlierAttempts = task.isArray() && context.store().hasEarlierAttempts(task.name());
    context.store().save(task.name(), keys.keyComponents());
  }

  TaskOptions options() {
    return defaultProfile.retryPolicy().options();
  }

  Set<ExecutorKind> executors() {
    return profilesByOptions.values().stream()
        .map(ActiveCall.ExecutionProfile::executor)
        .collect(Collectors.toSet());
  }

  CacheLookupPipeline lookups() {
    return lookups;
  }

  /**
   * See {@link TaskRun#admit}. Takes many calls at once, because each manifest query is expensive.
   */
  void admit(List<ActiveCalls.ReadyCall> ready) {
    List<CacheLookupPipeline.Lookup> toLookUp = new ArrayList<>(ready.size());
    BiConsumer<CacheLookupPipeline.Lookup, Optional<CacheLookupResult>> decide = this::decide;
    for (ActiveCalls.ReadyCall call : ready) {
      CacheLookupPipeline.Lookup lookup = lookupOf(call, decide);
      if (!endWithUnprocessedSuccess(call, lookup.key.key())) {
        Optional<String> overwrittenFile = overwrittenArguments.firstOverwrittenFile(call.fanned());
        if (overwrittenFile.isPresent()) {
          decide(
              lookup,
              Optional.of(
                  CacheLookupResult.Miss.because("two calls returned " + overwrittenFile.get())));
        } else {
          toLookUp.add(lookup);
        }
      }
    }
    lookups.add(toLookUp);
  }

  /** Repeats a call's cache lookup, after a late result for it has been stored in this run. */
  void repeatLookup(ActiveCall call, Consumer<AttemptOutcome.Succeeded> onHit) {
    if (overwrittenArguments.firstOverwrittenFile(call.ready.fanned()).isEmpty()) {
      lookups.add(
          List.of(
              lookupOf(
                  call.ready,
                  (lookup, answer) -> {
                    if (answer.orElse(null) instanceof CacheLookupResult.Hit hit
                        && call.ready.accepts(hit.result())) {
                      onHit.accept(hit.result());
                    }
                  })));
    }
  }

  /**
   * An uncached child has a key of its own, so that a retry gives the child its own result and not
   * that of an equal call.
   */
  private CacheLookupPipeline.Lookup lookupOf(
      ActiveCalls.ReadyCall call,
      BiConsumer<CacheLookupPipeline.Lookup, Optional<CacheLookupResult>> then) {
    UnaryOperator<Digest> keyRule =
        call.isCached() && task.caching().shared() ? UnaryOperator.identity() : call::ownKey;
    return new CacheLookupPipeline.Lookup(
        call,
        new CandidateCacheKey(keyRule.apply(keys.keyOf(call.fanned())), keys, call.fanned()),
        keyRule,
        then);
  }

  /**
   * Publishes a result to other runs if it may be reused, and returns the result to record for the
   * call. A result made from an overwritten file is marked as never reusable.
   */
  AttemptOutcome.Succeeded publish(ActiveCalls.ReadyCall call, AttemptOutcome.Succeeded result) {
    AttemptOutcome.Succeeded success =
        task.calling().callees().isEmpty() || !result.executed()
            ? result
            : context
                .files()
                .childPlaces()
                .applyTo(result, keys.files(call.fanned()))
                .plusSoftware(context.files().software().ofChildren(task.calling().callees()));
    notePlaces(call, success);
    if (overwrittenArguments.firstOverwrittenFile(call.fanned()).isPresent()) {
      return success.withReuse(ReuseScope.NEVER);
    } else if (call.isCached()) {
      cache.publish(call.index(), success);
    }
    return success;
  }

  private void notePlaces(ActiveCalls.ReadyCall call, AttemptOutcome.Succeeded success) {
    if (call.childInfo().isPresent() && success.conditions().places().isPresent()) {
      context.files().childPlaces().add(keys.files(call.fanned()));
    }
  }

  /**
   * Ends a call whose success the previous dispatcher did not process, and returns whether it has
   * one.
   */
  private boolean endWithUnprocessedSuccess(ActiveCalls.ReadyCall ready, Digest key) {
    Optional<TaskTakeoverState.UnprocessedAttempt> unprocessed =
        takeoverState.findUnprocessed(ready.index());
    if (unprocessed.isPresent()
        && unprocessed.get().ended().outcome() instanceof AttemptOutcome.Succeeded success
        && success.executed()
        && ready.matchesResult(success, key)
        && !success.conditions().conflictsWith(keys.conditionsOf(ready.fanned()))) {
      takeoverState.remove(unprocessed.get());
      linkEarlierAttempts(ready, key);
      replay(unprocessed.get());
      noteExecuted(defaultProfile.executor(), success);
      end(
          ready,
          Optional.of(missReason(ready)),
          unprocessed.get().ended().id().number(),
          publish(ready, success));
      return true;
    }
    return false;
  }

  private String missReason(ActiveCalls.ReadyCall call) {
    return call.freed().isPresent() ? FREED_FILES_NEEDED : cache.missReason(call);
  }

  private void decide(CacheLookupPipeline.Lookup finished, Optional<CacheLookupResult> answer) {
    ActiveCalls.ReadyCall ready = finished.call;
    int index = ready.index();
    Digest key = finished.key.key();
    if (ready.childInfo().isPresent() && outcomeCounter.hasEnded(index)) {
      // Its caller has cancelled it meanwhile.
      return;
    }
    boolean isAnswerUsable =
        answer.isPresent()
            && (ready.freed().isEmpty()
                || (answer.get() instanceof CacheLookupResult.Hit hit
                    && ready.accepts(hit.result())));
    CacheLookupResult lookup =
        isAnswerUsable ? answer.orElseThrow() : CacheLookupResult.Miss.because(missReason(ready));
    Optional<TaskTakeoverState.UnprocessedAttempt> unprocessed =
        takeoverState.findUnprocessed(index);
    unprocessed.ifPresent(takeoverState::remove);
    Optional<Integer> earlierIndex = linkEarlierAttempts(ready, key);
    int lastAttempt = context.store().lastEndedAttemptNumber(task.name(), index);
    if (lookup instanceof CacheLookupResult.Hit hit) {
      if (DebugLog.IS_ON) {
        DebugLog.log("%s[%d]: cache hit, key %s", task.name(), index, key);
      }
      if (hit.result().executed() || hit.isUpgraded()) {
        publish(ready, hit.result());
      } else {
        notePlaces(ready, hit.result());
      }
      end(ready, Optional.empty(), lastAttempt, hit.result());
    } else if (ready.freed().isEmpty() && cache.isHeld(ready)) {
      end(
          ready,
          Optional.empty(),
          lastAttempt,
          earlierIndex.flatMap(this::earlierFailure).orElse(CallOutcome.Stopped.CANCELLED));
    } else if (lookup instanceof CacheLookupResult.Miss miss) {
      activate(finished, miss, lastAttempt, unprocessed);
    }
  }

  /**
   * Creates the {@link ActiveCall} for a call that needs attempts, and passes it to the listener.
   */
  private void activate(
      CacheLookupPipeline.Lookup lookup,
      CacheLookupResult.Miss miss,
      int lastAttempt,
      Optional<TaskTakeoverState.UnprocessedAttempt> unprocessed) {
    ActiveCalls.ReadyCall ready = lookup.call;
    Digest key = lookup.key.key();
    CacheLookupResult.Miss effectiveMiss =
        ready.isCached() || !task.caching().shared()
            ? miss
            : new CacheLookupResult.Miss("called uncached", miss.candidate());
    if (DebugLog.IS_ON) {
      DebugLog.log(
          "%s[%d]: cache miss, key %s: %s",
          task.name(),
          ready.index(),
          key,
          miss.candidate().isPresent()
              ? "its verify method has to confirm the result"
              : effectiveMiss.reason());
    }
    ActiveCall.ExecutionProfile profile =
        ready.childInfo().isEmpty()
            ? defaultProfile
            : profileFor(ready.childInfo().get().options());
    RetryState retryState =
        takeoverState
            .takeRetryState(ready.index())
            .orElseGet(() -> firstRetryState(profile, lastAttempt));
    if (miss.candidate().isEmpty()) {
      outcomeCounter.addMissReason(effectiveMiss.reason());
      if (cache.isAddedCall(effectiveMiss)) {
        outcomeCounter.addNewCall(ready.labels());
      }
    }
    ActiveCall call =
        new ActiveCall(
            ready,
            key,
            keys.conditionsOf(ready.fanned()),
            effectiveMiss,
            profile,
            retryState,
            lastAttempt);
    if (lookup.formerKeys != null && (hasEarlierAttempts || lastAttempt > 0)) {
      call.formerKeys = lookup.formerKeys.stream().map(CandidateCacheKey::key).toList();
    }
    if (hasEarlierAttempts) {
      call.numberOffset =
          context
              .store()
              .continueNumberingAfter(new CallId(task.name(), ready.index()), lastAttempt);
    }
    Optional<TaskTakeoverState.UnprocessedAttempt> applicable =
        unprocessed.filter(
            attempt -> attempt.ended().id().number() > lastAttempt && attempt.appliesTo(key));
    applicable.ifPresent(this::replay);
    listener.onMiss(call, applicable.map(TaskTakeoverState.UnprocessedAttempt::ended));
  }

  /**
   * Links a call to the attempts that it had before a retry, and returns the index that it had
   * then.
   */
  private Optional<Integer> linkEarlierAttempts(ActiveCalls.ReadyCall call, Digest key) {
    if (!hasEarlierAttempts || call.freed().isPresent()) {
      return task.isArray() ? Optional.empty() : Optional.of(call.index());
    }
    linkedIndices.set(call.index());
    return context
        .store()
        .assignEarlierAttempts(
            new CallId(task.name(), call.index()),
            List.of(AttemptIndexMap.identityOf(CacheKeys.abridge(call.fanned())), key),
            index -> linkedIndices.get(index) || outcomeCounter.hasSucceeded(index));
  }

  /**
   * The retry state of a call that starts afresh. A recurring call's round is identified by its
   * first attempt number, so a round after a retry inherits nothing from an earlier round.
   */
  private RetryState firstRetryState(ActiveCall.ExecutionProfile profile, int lastAttempt) {
    return task.calling().every().isPresent()
        ? profile.initialRetryState().with(SuspensionState.inRound(lastAttempt + 1))
        : profile.initialRetryState();
  }

  private void replay(TaskTakeoverState.UnprocessedAttempt unprocessed) {
    ReportRecorder.record(unprocessed.ended(), context.store());
    unprocessed.requests().forEach(listener::onReplayedRequest);
  }

  private ActiveCall.ExecutionProfile profileFor(Map<String, String> options) {
    return profilesByOptions.computeIfAbsent(
        options,
        first -> {
          Settings settings = context.plan().settings();
          RetryPolicy retryPolicy =
              new RetryPolicy(
                  settings.optionsOf(TaskVariantFactory.withOptions(task, options)),
                  task.retryOn(),
                  settings.get(SettingKeys.LOST_RETRIES));
          return new ActiveCall.ExecutionProfile(retryPolicy, retryPolicy.initialState());
        });
  }

  /** Takes in the software of a result that an attempt has just made. */
  void noteExecuted(ExecutorKind executor, AttemptOutcome.Succeeded result) {
    if (executor.isCluster()) {
      context
          .files()
          .software()
          .addFromNode(
              result, context.plan().softwareOf(task.name()), context.cacheSources().software());
    }
  }

  private Optional<CallOutcome> earlierFailure(int index) {
    return context
        .cacheSources()
        .history()
        .call(task.name(), index)
        .map(CallRecord::outcome)
        .filter(AttemptOutcome.Failed.class::isInstance);
  }

  private void end(
      ActiveCalls.ReadyCall call, Optional<String> reason, int lastAttempt, CallOutcome outcome) {
    listener.onEnded(
        new CallRecord(
            task.name(),
            call.index(),
            CacheKeys.abridge(call.fanned()),
            reason,
            lastAttempt,
            outcome),
        call);
  }
}
