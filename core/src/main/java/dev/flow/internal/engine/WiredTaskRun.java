package dev.flow.internal.engine;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.engine.fanout.CallArgumentResolver;
import dev.flow.internal.engine.fanout.FanOut;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.UnlistedElements;
import dev.flow.internal.engine.fanout.UpstreamTask;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.ResultLabelCheck;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.Value;
import dev.flow.spi.Task;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The state of a task whose calls are determined by the graph. A cursor walks over the calls, and
 * only a limited number of unfinished calls is held in memory.
 *
 * <p>Some indices may be gaps, with no call: a filter on a result has left their element out, or
 * {@code run.only} does not need them.
 */
final class WiredTaskRun extends TaskRun implements UpstreamTask {
  private static final int MAX_BYTES_PER_ADVANCE = 16 << 20;
  // On a cluster it takes seconds to get more calls to an idle worker, so more are kept queued.
  private static final int CLUSTER_LIMIT_MULTIPLIER = 10;

  private final TaskLabels labels;
  private final TaskInputs inputs;
  private final TaskSwitch taskSwitch;
  private final TaskResults results;
  private final CallLineage lineage;
  private final ResultLabelCheck resultCheck;
  private final SelectedCalls selectedCalls;
  private final @Nullable CallDemand demand;
  private final boolean maySucceedWithoutSomeCalls;
  private final int maxActiveCalls;
  private final Map<Integer, List<Runnable>> listenersByIndex = new HashMap<>();
  private final Deque<Integer> unblockedIndices = new ArrayDeque<>();
  private final CallGaps gaps = new CallGaps(this::isFilteredOut);
  // Saves asking the whole chain of tasks upstream again.
  private final BitSet certainlyMissing = new BitSet();
  private final UnlistedElements anyUnlistedCalls = unlistedCalls(List.of(), Selector.ALL);
  private @Nullable FanOut fanOut;
  private @Nullable CallArgumentResolver resolver;
  private @Nullable List<CallId> lostUpstreamCalls;
  private int knownCalls;
  // The calls that the fan-out has. It lags behind knownCalls only after a takeover.
  private int lineageSize;
  // The indices that an earlier dispatcher had, on which stored downstream calls may rest.
  private int committedIndexLimit;
  private boolean knowsAllCalls;
  private int cursor;
  private int blockedCount;

  WiredTaskRun(
      Task task,
      DispatcherContext context,
      CallTree tree,
      Map<String, WiredTaskRun> upstream,
      RunSelection selection,
      int maxActiveCalls) {
    super(task, context, tree);
    this.labels = context.labels().of(task.name());
    this.inputs = new TaskInputs(task, context, upstream);
    this.taskSwitch = new TaskSwitch(task, inputs, upstream, selection.offReasonOf(task));
    this.results = new TaskResults(task.name(), context.store());
    this.lineage =
        new CallLineage(
            labels,
            this::fanOutWith,
            index -> outcomeCounter.hasSucceeded(index) ? results.get(index) : null);
    this.resultCheck = new ResultLabelCheck(labels);
    this.selectedCalls = new SelectedCalls(task.name(), selection, context.store());
    this.demand = selection.demandFor(task).orElse(null);
    this.maySucceedWithoutSomeCalls =
        task.isArray()
            && (task.minSuccess() < 1
                || upstream.values().stream().anyMatch(run -> run.maySucceedWithoutSomeCalls));
    this.maxActiveCalls =
        executor == ExecutorKind.LOCAL
            ? maxActiveCalls
            : (int) Math.min(Integer.MAX_VALUE, (long) maxActiveCalls * CLUSTER_LIMIT_MULTIPLIER);
    if (demand != null && selection.offReasonOf(task).isEmpty()) {
      inputs.requestPrerequisites();
    }
  }

  @Override
  public boolean isArray() {
    return task.isArray();
  }

  @Override
  public int knownCalls() {
    return knownCalls;
  }

  @Override
  public boolean knowsAllCalls() {
    return knowsAllCalls;
  }

  @Override
  public FanOutElement resultAt(int index) {
    if (outcomeCounter.hasSucceeded(index)) {
      return new FanOutElement.Ready(results.get(index));
    } else if (gaps.isFilteredOut(index)) {
      return new FanOutElement.Absent();
    } else if (outcomeCounter.hasEnded(index)) {
      return gaps.isUnselected(index) ? new FanOutElement.Missing() : elementWithoutResult(index);
    }
    // Gaps are not stored. After a takeover, downstream tasks need them before the cursor is back.
    return index >= cursor && isFilteredOut(index)
        ? new FanOutElement.Absent()
        : new FanOutElement.Pending(
            action ->
                listenersByIndex.computeIfAbsent(index, first -> new ArrayList<>()).add(action));
  }

  /**
   * A call may be rejected or cancelled before upstream results have given it all its labels, or
   * filtered it out. Downstream tasks wait for those, so that their calls do not depend on the
   * order of events.
   */
  private FanOutElement elementWithoutResult(int index) {
    if (certainlyMissing.get(index)
        || (labels.gaps().isEmpty() && !labels.call().schema().hasLate())) {
      return new FanOutElement.Missing();
    }
    FanOutElement element =
        isFilteredOut(index)
            ? new FanOutElement.Absent()
            : undecidedElementOf(index).orElseGet(FanOutElement.Missing::new);
    certainlyMissing.set(index, element instanceof FanOutElement.Missing);
    return element;
  }

  @Override
  public Labels labelsOfCall(int index) {
    return lineage.ofCall(index);
  }

  @Override
  public Labels labelsOfResult(int index) {
    return lineage.ofResult(index);
  }

  @Override
  public UnlistedElements unlistedCalls(List<String> names, Selector filter) {
    Map<FanOut, UnlistedElements> prepared = new HashMap<>();
    return wanted -> {
      Optional<FanOut> known = lineageFanOut();
      if (isOff()) {
        return UnlistedElements.Status.NONE;
      } else if (hasEnded() && known.filter(this::hasOnlyKnownCalls).isEmpty()) {
        return UnlistedElements.Status.LOST;
      }
      return known.isEmpty()
          ? UnlistedElements.Status.PENDING
          : prepared
              .computeIfAbsent(known.get(), first -> first.unlistedCalls(names, filter))
              .statusOf(wanted);
    };
  }

  @Override
  public void request(int index) {
    if (demand != null && demand.request(index)) {
      blockedCount++;
      unblockedIndices.add(index);
    }
  }

  @Override
  public boolean isUnselected(int index) {
    return gaps.isUnselected(index);
  }

  void requestAll() {
    if (demand != null) {
      demand.requestAll();
    }
  }

  /** See {@link TaskResults}. */
  void keepResultsInMemory() {
    results.keepInMemory();
  }

  boolean isOff() {
    return offReason().isPresent();
  }

  /** Whether it is known if the task is on or off. */
  boolean isDecided() {
    return taskSwitch.isOn() || hasEnded();
  }

  boolean hasSucceededOrIsOff() {
    return hasEnded() && (state() == State.SUCCEEDED || isOff());
  }

  boolean hasEndedUnsuccessfully() {
    return hasEnded() && !hasSucceededOrIsOff();
  }

  /** Whether {@code minSuccess}, here or upstream, lets the task succeed with some calls short. */
  boolean maySucceedWithoutSomeCalls() {
    return maySucceedWithoutSomeCalls;
  }

  /** The calls that did not succeed. Valid only once all calls have ended. */
  List<CallId> callsWithoutResult() {
    return IntStream.range(0, knownCalls)
        .filter(
            index ->
                !outcomeCounter.hasSucceeded(index)
                    && !gaps.isFilteredOut(index)
                    && !gaps.isUnselected(index))
        .mapToObj(index -> new CallId(name(), index))
        .toList();
  }

  /** See {@link TaskInputs#lostUpstreamCalls}. Valid only once all the task's calls are known. */
  List<CallId> lostUpstreamCalls() {
    if (lostUpstreamCalls == null) {
      lostUpstreamCalls = isOff() ? List.of() : inputs.lostUpstreamCalls();
    }
    return lostUpstreamCalls;
  }

  AfterTaskResults afterTaskResults() {
    return outcomeCounter.afterTaskResults();
  }

  /** Gives up the calls that nothing has asked for, and returns whether there were any. */
  boolean dropIdleCalls() {
    int[] idle = demand == null ? new int[0] : demand.takeIdle();
    Arrays.stream(idle).forEach(index -> leaveOut(index, false));
    return idle.length > 0;
  }

  @Override
  boolean isOpen(int index) {
    return !outcomeCounter.hasEnded(index);
  }

  @Override
  void resume(TaskRecord committed) {
    super.resume(committed);
    if (hasEnded()) {
      knownCalls = committed.counts().total() + committed.gaps();
      knowsAllCalls = true;
      if (committed.gaps() > 0) {
        gaps.restore(
            knownCalls,
            outcomeCounter::hasEnded,
            outcomeCounter.endedCount() == committed.counts().total());
      }
      outcomeCounter.endRemaining(knownCalls, State.SKIPPED);
    } else if (isArray()) {
      committedIndexLimit = committed.counts().total() + committed.gaps();
    }
  }

  @Override
  boolean isCertainToFail() {
    return hasError()
        || (outcomeCounter.count(State.FAILED) > 0
            && (knowsAllCalls || task.minSuccess() == 1)
            && outcomeCounter.cannotReachMinSuccess(
                knownCalls - outcomeCounter.gapCount(), task.minSuccess()));
  }

  @Override
  boolean hasCallsToAdmit() {
    return !unblockedIndices.isEmpty() || hasRoomFor(1);
  }

  @Override
  void stopUnadmittedCalls(State state) {
    dropIdleCalls();
    knownCalls =
        Math.max(knownCalls, Math.max(committedIndexLimit, outcomeCounter.endedIndexLimit()));
    knowsAllCalls = true;
    outcomeCounter.endRemaining(knownCalls, state);
    listenersByIndex.values().forEach(listeners -> listeners.forEach(Runnable::run));
    listenersByIndex.clear();
  }

  @Override
  int totalCalls() {
    if (isOff()) {
      return 0;
    }
    return isArray() ? knownCalls - gapCount() : 1;
  }

  @Override
  int gapCount() {
    return outcomeCounter.gapCount() + (demand == null ? 0 : demand.idleCount());
  }

  @Override
  Map<String, Integer> leftOut() {
    return inputs.leftOut();
  }

  /** Calls past the cursor count as queued, unless any call is blocked, as by an upstream call. */
  @Override
  int unadmittedCount() {
    return blockedCount == 0 ? outcomeCounter.countOpenBetween(cursor, knownCalls) : 0;
  }

  @Override
  boolean isWaitingForCalls() {
    return activeCalls().orElseThrow().size() == 0 && outcomeCounter.endedCount() == 0;
  }

  @Override
  void admitReadyCalls() {
    try {
      Optional<String> offReason = taskSwitch.decide();
      if (offReason.isPresent()) {
        setError(selectedCalls.checkMatches());
        if (hasError()) {
          stop(State.FAILED);
        } else {
          switchOff(offReason.get());
        }
      } else if (taskSwitch.isOn()) {
        admitNextCalls();
      }
    } catch (WiringException e) {
      // If an upstream failure has cut the input short, the error is not this task's fault.
      setError(inputs.arePartial(true) ? Optional.empty() : Optional.ofNullable(e.getMessage()));
      stop(State.SKIPPED);
    }
  }

  /** See {@link #elementWithoutResult}. A cancelled group may still turn out to be a gap. */
  @Override
  void followUpstream() {
    if (labels.gaps().isPresent()) {
      try {
        inputs.refresh();
      } catch (WiringException e) {
        DebugLog.log("%s: cannot follow its inputs: %s", name(), e);
      }
    }
  }

  private void admitNextCalls() {
    inputs.refresh();
    if (fanOut == null || resolver == null) {
      if (inputs.areUnavailable()) {
        stop(State.SKIPPED);
        return;
      } else if (!inputs.areReady()) {
        return;
      }
      fanOut = inputs.fanOut();
      resolver = new CallArgumentResolver(labels, fanOut, inputs.joins());
      begin(inputs);
    }
    if (!knowsAllCalls) {
      lineageSize = fanOut.size();
      knownCalls = lineageSize;
      knowsAllCalls = fanOut.isComplete();
    }
    List<ActiveCalls.ReadyCall> ready = new ArrayList<>();
    long bytes = 0;
    for (int budget = MAX_CALLS_PER_ADVANCE;
        budget > 0
            && bytes < MAX_BYTES_PER_ADVANCE
            && (!unblockedIndices.isEmpty() || hasRoomFor(ready.size() + 1));
        budget--) {
      ActiveCalls.ReadyCall call =
          resolve(unblockedIndices.isEmpty() ? cursor++ : takeUnblockedIndex(), resolver);
      if (call != null) {
        ready.add(call);
        for (Value argument : call.fanned()) {
          bytes += argument.size();
        }
      }
    }
    if (!ready.isEmpty()) {
      int admitted = admit(ready);
      for (int i = ready.size() - 1; i >= admitted; i--) {
        blockedCount++;
        unblockedIndices.addFirst(ready.get(i).index());
      }
    }
    if (knowsAllCalls && outcomeCounter.endedCount() + outcomeCounter.gapCount() == knownCalls) {
      finishIfUpstreamHas();
    }
  }

  private boolean hasRoomFor(int more) {
    ActiveCalls activeCalls = activeCalls().orElse(null);
    return activeCalls != null
        && cursor < knownCalls
        && activeCalls.size() - activeCalls.suspendedCount() + blockedCount + more
            <= maxActiveCalls;
  }

  private int takeUnblockedIndex() {
    blockedCount--;
    return unblockedIndices.remove();
  }

  /** Returns a call with its arguments; null if it has ended, has to wait, or is not to run. */
  private ActiveCalls.@Nullable ReadyCall resolve(int index, CallArgumentResolver arguments) {
    if (outcomeCounter.hasEnded(index)) {
      selectedCalls.observe(index, context.store().labelsOf(name(), index));
      return null;
    }
    Labels own = lineage.ofCall(index);
    if (!mayBeWanted(index, own)) {
      return null;
    } else if (demand != null) {
      arguments.request(index, own);
    }
    CallArgumentResolver.Resolution resolution = arguments.resolve(index, own);
    if (!(resolution instanceof CallArgumentResolver.Arguments resolved)) {
      FanOutElement reason = ((CallArgumentResolver.Unresolved) resolution).reason();
      // Under run.only, a call is not rejected before its labels show whether it is selected.
      handleUnresolved(
          index,
          own,
          demand != null && reason instanceof FanOutElement.Invalid
              ? undecidedElementOf(index).orElse(reason)
              : reason);
      return null;
    }
    if (own.names().isEmpty()) {
      own = Labels.titleFrom(resolved.values());
      if (!mayBeWanted(index, own)) {
        return null;
      }
    }
    context.store().saveLabels(name(), index, own);
    if (labels.call().schema().hasLate()) {
      // Its labels are complete now, which may be all that a downstream call has waited for.
      notifyListeners(index);
    }
    return new ActiveCalls.ReadyCall(
        index, resolved.values(), Optional.empty(), own, selectedCalls.ruleFor(index, own));
  }

  /** Sets a call aside if {@code run.only} does not need it. */
  private boolean mayBeWanted(int index, Labels own) {
    selectedCalls.observe(index, own);
    CallDemand.Need need =
        demand == null || !isArray() ? CallDemand.Need.WANTED : demand.needOf(index, own);
    if (need == CallDemand.Need.NEVER) {
      leaveOut(index, false);
    } else if (need == CallDemand.Need.IDLE) {
      Objects.requireNonNull(demand).setIdle(index);
      context.store().saveLabels(name(), index, Labels.NONE);
    }
    return need == CallDemand.Need.WANTED || need == CallDemand.Need.UNKNOWN;
  }

  private void handleUnresolved(int index, Labels own, FanOutElement reason) {
    if (reason instanceof FanOutElement.Absent) {
      leaveOut(index, true);
      return;
    }
    context.store().saveLabels(name(), index, own);
    if (reason instanceof FanOutElement.Pending pending) {
      blockedCount++;
      pending.onChange().accept(() -> unblockedIndices.add(index));
    } else {
      CallOutcome outcome =
          reason instanceof FanOutElement.Invalid invalid
              ? AttemptOutcome.Failed.of(Cause.REJECTED, invalid.message())
              : CallOutcome.Stopped.SKIPPED;
      recordEndedCall(new CallRecord(name(), index, List.of(), Optional.empty(), 0, outcome));
    }
  }

  private void leaveOut(int index, boolean isFilteredOut) {
    gaps.add(index, isFilteredOut);
    outcomeCounter.addGap(index);
    context.store().saveLabels(name(), index, Labels.NONE);
    notifyListeners(index);
  }

  private void finishIfUpstreamHas() {
    boolean lacksCalls =
        inputs.selectByLabel()
            && (outcomeCounter.count(State.SKIPPED) > 0
                || anyUnlistedCalls.statusOf(Labels.NONE) != UnlistedElements.Status.NONE);
    if (!inputs.haveEnded(lacksCalls)) {
      return;
    }
    if (!inputs.arePartial(lacksCalls)) {
      setError(selectedCalls.checkMatches());
    }
    if (isCertainToFail()) {
      setFinalState(State.FAILED);
    } else if (outcomeCounter.count(State.CANCELLED) > 0) {
      setFinalState(State.CANCELLED);
    } else {
      setFinalState(inputs.arePartial(lacksCalls) ? State.SKIPPED : State.SUCCEEDED);
    }
  }

  @Override
  void recordEndedCall(CallRecord call) {
    super.recordEndedCall(resultCheck.isNeeded() ? withCheckedLabels(call) : call);
    notifyListeners(call.index());
  }

  @Override
  void countEndedCall(CallRecord call) {
    super.countEndedCall(call);
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      results.add(call.index(), success.value());
    }
  }

  /** Inherited labels are in no cache key, so a cached result is checked too. */
  private CallRecord withCheckedLabels(CallRecord call) {
    if (!(call.outcome() instanceof AttemptOutcome.Succeeded success)) {
      return call;
    }
    Optional<String> problem;
    try {
      problem =
          resultCheck.contradictionIn(
              success.value(),
              lineage.ofCall(call.index()),
              new ListAndTableSplitter(context)::split);
    } catch (WiringException e) {
      problem = Optional.ofNullable(e.getMessage());
    }
    return problem
        .map(message -> call.withOutcome(AttemptOutcome.Failed.of(Cause.REJECTED, message)))
        .orElse(call);
  }

  private void notifyListeners(int index) {
    List<Runnable> listeners = listenersByIndex.remove(index);
    if (listeners != null) {
      listeners.forEach(Runnable::run);
    }
  }

  /** False for a task that was stopped before all its calls were known. */
  private boolean hasOnlyKnownCalls(FanOut known) {
    try {
      inputs.refresh();
      return known.isComplete() && known.size() == knownCalls;
    } catch (WiringException e) {
      return false;
    }
  }

  private boolean isFilteredOut(int index) {
    return labels.gaps().isPresent()
        && fanOutWith(index).filter(known -> known.isAbsent(index)).isPresent();
  }

  private Optional<FanOutElement> undecidedElementOf(int index) {
    return fanOutWith(index).flatMap(known -> known.undecidedElementOf(index));
  }

  private Optional<FanOut> fanOutWith(int index) {
    return lineageFanOut().filter(any -> index < lineageSize);
  }

  /**
   * The fan-out that the calls came from; empty if the task has not begun. For a task that ended
   * under an earlier dispatcher, it is built again from the stored results.
   */
  private Optional<FanOut> lineageFanOut() {
    if (!hasEnded() || isOff() || (fanOut != null && lineageSize == knownCalls)) {
      return Optional.ofNullable(fanOut);
    }
    try {
      inputs.refresh();
      // A task may have been cancelled before it was found to be off.
      if (fanOut == null && taskSwitch.decide().isEmpty() && inputs.areReady()) {
        fanOut = inputs.fanOut();
      }
      if (fanOut != null && lineageSize < knownCalls) {
        lineageSize = fanOut.size();
      }
      return Optional.ofNullable(fanOut);
    } catch (WiringException e) {
      if (state() == State.SUCCEEDED) {
        throw e;
      }
      return Optional.empty();
    }
  }
}
