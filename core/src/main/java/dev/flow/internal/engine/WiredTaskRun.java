package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.engine.children.ChildCallCoordinator;
import dev.flow.internal.engine.fanout.CallArgumentResolver;
import dev.flow.internal.engine.fanout.FanOut;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.MissingElementLabelCheck;
import dev.flow.internal.engine.fanout.UpstreamCallWithoutList;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.engine.selection.CallDemand;
import dev.flow.internal.engine.selection.ForcedCallSelection;
import dev.flow.internal.engine.selection.RunSelection;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.ResultLabelCheck;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallCounts;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The state of a task whose calls are determined by the graph. A cursor walks over the calls, and
 * only a limited number of unfinished calls is held in memory.
 *
 * <p>Some indices may be gaps, with no call: a filter on a result has left their element out, or
 * {@code run.only} does not need them.
 */
final class WiredTaskRun extends TaskRun implements DownstreamTaskView.Producer {
  private static final int MAX_BYTES_PER_ADVANCE = 16 << 20;
  // On a cluster it takes seconds to get more calls to an idle worker, so more are kept queued.
  private static final int CLUSTER_LIMIT_MULTIPLIER = 10;

  private final TaskLabels labels;
  private final TaskArgumentBuilder inputs;
  private final TaskOnOffDecider taskSwitch;
  private final DownstreamTaskView outputs;
  private final ResultLabelCheck resultCheck;
  private final ForcedCallSelection selectedCalls;
  private final CallFileCoordinator callFiles;
  private final ResultTableReader tableReader;
  private final Collection<WiredTaskRun> upstream;
  private final @Nullable CallDemand demand;
  private final boolean maySucceedWithoutSomeCalls;
  private final boolean hasDeclaredLabels;
  private final boolean hasLateLabels;
  private final int maxActiveCalls;

  private final Deque<Integer> unblockedIndices = new ArrayDeque<>();

  private final MissingElementLabelCheck anyUnlistedCalls;
  private Optional<TemporaryFileBackpressure> depthFirstLimit = Optional.empty();
  private boolean isUpstreamEndReported;
  private @Nullable FanOut fanOut;
  private @Nullable CallArgumentResolver resolver;
  private @Nullable List<UpstreamCallWithoutList> lostUpstreamCalls;

  // The indices that an earlier dispatcher had, on which stored downstream calls may rest.
  private int committedIndexLimit;

  private int cursor;
  private int blockedCount;

  WiredTaskRun(
      Task task,
      DispatcherContext context,
      ChildCallCoordinator tree,
      Map<String, WiredTaskRun> upstream,
      RunSelection selection,
      int maxActiveCalls) {
    super(task, context, tree);
    this.labels = context.labels().of(task.name());
    this.hasLateLabels = labels.call().schema().hasLate();
    this.hasDeclaredLabels = labels.call().schema().hasDeclared();
    this.inputs = new TaskArgumentBuilder(task, context, upstream);
    this.taskSwitch = new TaskOnOffDecider(task, inputs, upstream, selection.offReasonOf(task));
    this.outputs =
        new DownstreamTaskView(
            labels,
            inputs,
            outcomeCounter,
            new TaskResultLoader(task.name(), context.store()),
            this);
    this.anyUnlistedCalls = outputs.unlistedCalls(List.of(), Selector.ALL);
    this.resultCheck = new ResultLabelCheck(labels);
    this.selectedCalls = new ForcedCallSelection(task.name(), selection, context.store());
    this.demand = selection.demandFor(task).orElse(null);
    this.upstream = upstream.values();
    this.tableReader = new ResultTableReader(task, resultCheck.rowType(), context);
    this.callFiles =
        new CallFileCoordinator(
            this, labels, (index, own) -> demand != null && demand.isSelected(index, own));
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
    claimUpstreamFiles(upstream);
  }

  private void claimUpstreamFiles(Map<String, WiredTaskRun> runs) {
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromTasks wired) {
        for (int position = 0; position < wired.sources().size(); position++) {
          WiredTaskRun source = requireNonNull(runs.get(wired.sources().get(position).task()));
          source
              .callFiles
              .files()
              .addReader(
                  callFiles.files(),
                  new ResultConsumerCounter(labels, outputs, wired, position, source.outputs));
        }
      }
    }
  }

  void limitBy(TemporaryFileBackpressure limit) {
    depthFirstLimit = Optional.of(limit);
  }

  int freedCallCount() {
    return callFiles.freedCount();
  }

  /** Lets the task give up its inputs, if no call of it can still read them. */
  void releaseInputsIfDone() {
    if (hasEnded()
        && callFiles.files().canClose()
        && (task.calling().callees().isEmpty() || !tree.hasOpenChildren())) {
      CallCounts counts = toRecord().counts();
      callFiles
          .files()
          .close(isOff() || (haveCallsSucceeded() && counts.succeeded() == counts.total()));
    }
  }

  @Override
  boolean isBusyWithFiles() {
    return callFiles.isBusy();
  }

  /**
   * Ends are reported in the order of the graph, so a takeover finds no task ended before its
   * sources.
   */
  @Override
  boolean awaitsUpstreamEnd() {
    if (!isUpstreamEndReported) {
      isUpstreamEndReported =
          wasStopped()
              || upstream.stream().noneMatch(run -> run.hasEnded() && !run.isEndReported());
    }
    return !isUpstreamEndReported;
  }

  @Override
  void stopFileWork() {
    inputs.cancelFileJobs();
    tableReader.cancel();
    callFiles.stop();
  }

  @Override
  public void obtainFiles(List<Value> values, Consumer<Optional<CallOutcome>> then) {
    callFiles.files().obtain(values, then);
  }

  @Override
  public int allowance() {
    return depthFirstLimit.isPresent()
        ? depthFirstLimit.get().allowance(activeCalls().orElseThrow())
        : Integer.MAX_VALUE;
  }

  DownstreamTaskView outputs() {
    return outputs;
  }

  boolean isArray() {
    return task.isArray();
  }

  @Override
  public boolean isOver() {
    return hasEnded();
  }

  @Override
  public boolean mayBeOn() {
    return taskSwitch.decide().isEmpty();
  }

  @Override
  public boolean hasVisited(int index) {
    return index < cursor;
  }

  @Override
  public boolean isReadingResult(int index) {
    return returnedFileCheck.isChecking(index);
  }

  @Override
  public void request(int index) {
    if (demand != null && demand.request(index)) {
      blockedCount++;
      unblockedIndices.add(index);
    }
  }

  void requestAll() {
    if (demand != null) {
      demand.requestAll();
    }
  }

  @Override
  public boolean isOff() {
    return offReason().isPresent();
  }

  /** Whether it is known if the task is on or off. */
  boolean isDecided() {
    return taskSwitch.isOn() || hasEnded();
  }

  @Override
  public boolean hasSucceededOrIsOff() {
    return hasEnded() && (haveCallsSucceeded() || isOff());
  }

  boolean hasEndedUnsuccessfully() {
    return hasEnded() && !hasSucceededOrIsOff();
  }

  /** Whether {@code minSuccess}, here or upstream, lets the task succeed with some calls short. */
  boolean maySucceedWithoutSomeCalls() {
    return maySucceedWithoutSomeCalls;
  }

  /**
   * See {@link TaskArgumentBuilder#lostUpstreamCalls}. Valid only once all the task's calls are
   * known.
   */
  List<UpstreamCallWithoutList> lostUpstreamCalls() {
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
  public boolean isOpen(int index) {
    return !outcomeCounter.hasEnded(index) || callFiles.files().isOpen(index);
  }

  @Override
  void resume(TaskRecord committed) {
    super.resume(committed);
    if (hasEnded()) {
      outputs.endWith(committed.counts().total() + committed.gaps());
      if (committed.gaps() > 0) {
        outputs.restoreGaps(outcomeCounter.endedCount() == committed.counts().total());
      }
      outcomeCounter.endRemaining(outputs.knownCalls(), State.SKIPPED);
    } else if (isArray()) {
      committedIndexLimit = committed.counts().total() + committed.gaps();
    }
  }

  @Override
  boolean isCertainToFail() {
    return hasError()
        || (outcomeCounter.count(State.FAILED) > 0
            && (outputs.knowsAllCalls() || task.minSuccess() == 1)
            && outcomeCounter.cannotReachMinSuccess(
                outputs.knownCalls() - outcomeCounter.gapCount(), task.minSuccess()));
  }

  @Override
  boolean hasCallsToAdmit() {
    return callFiles.hasCallsToReopen()
        || (!hasEnded() && (!unblockedIndices.isEmpty() || hasRoomFor(1)));
  }

  @Override
  void stopUnadmittedCalls(State state) {
    dropIdleCalls();
    outputs.endWith(
        Math.max(
            outputs.knownCalls(), Math.max(committedIndexLimit, outcomeCounter.endedIndexLimit())));
    outcomeCounter.endRemaining(outputs.knownCalls(), state);
    outputs.notifyAllListeners();
  }

  @Override
  int totalCalls() {
    if (isOff()) {
      return 0;
    }
    return isArray() ? outputs.knownCalls() - gapCount() : 1;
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
    return blockedCount == 0 ? outcomeCounter.countOpenBetween(cursor, outputs.knownCalls()) : 0;
  }

  @Override
  boolean isWaitingForCalls() {
    return activeCalls().orElseThrow().size() == 0
        && tableReader.isIdle()
        && outcomeCounter.endedCount() == 0;
  }

  @Override
  void admitReadyCalls() {
    if (awaitsTakeoverJobs()) {
      return;
    }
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

  /** A cancelled group may still turn out to be a gap, which downstream tasks wait to learn. */
  @Override
  void followUpstream() {
    reopenCalls();
    if (labels.gaps().isPresent() && !awaitsTakeoverJobs()) {
      try {
        inputs.refresh();
      } catch (WiringException e) {
        DebugLog.log("%s: cannot follow its inputs: %s", name(), e);
      }
    }
  }

  private boolean awaitsTakeoverJobs() {
    return context.files().takeoverJobs().size() > 0;
  }

  private void reopenCalls() {
    callFiles.reopenCalls(
        index ->
            ((CallArgumentResolver.Arguments)
                    requireNonNull(resolver).resolve(index, outputs.labelsOfCall(index)))
                .values());
  }

  private void admitNextCalls() {
    inputs.refresh();
    if (fanOut == null || resolver == null) {
      if (inputs.areUnavailable()) {
        stop(State.SKIPPED);
        return;
      } else if (!inputs.areReady() || !inputs.prepareFlags()) {
        return;
      }
      fanOut = inputs.fanOut();
      resolver = new CallArgumentResolver(labels, fanOut, inputs.joins());
      begin(inputs);
    }
    outputs.grow(fanOut);
    reopenCalls();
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
      admit(ready);
    }
    if (outputs.knowsAllCalls()
        && returnedFileCheck.isIdle()
        && outcomeCounter.endedCount() + outcomeCounter.gapCount() == outputs.knownCalls()) {
      finishIfUpstreamHas();
    }
  }

  private boolean hasRoomFor(int more) {
    ActiveCalls activeCalls = activeCalls().orElse(null);
    // Declared labels are in memory for every call anyway. So a labelled call that waits for its
    // own sample does not have to keep later samples out.
    int waiting = hasDeclaredLabels ? 0 : blockedCount;
    return activeCalls != null
        && cursor < outputs.knownCalls()
        && activeCalls.size() - activeCalls.suspendedCount() + waiting + more <= maxActiveCalls;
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
    } else if (demand != null && outputs.isFilteredOut(index)) {
      // After a takeover nothing may ask for it again, but tasks downstream have to see the same
      // gap.
      leaveOut(index, true);
      return null;
    }
    Labels own = outputs.labelsOfCall(index);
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
              ? outputs.undecidedElementOf(index).orElse(reason)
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
    if (hasLateLabels) {
      // Its labels are complete now, which may be all that a downstream call has waited for.
      outputs.notifyListeners(index);
    }
    return new ActiveCalls.ReadyCall(
        index,
        resolved.values(),
        Optional.empty(),
        own,
        selectedCalls.ruleFor(index, own),
        Optional.empty());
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
    outcomeCounter.addGap(index);
    context.store().saveLabels(name(), index, Labels.NONE);
    outputs.addGap(index, isFilteredOut);
  }

  private void finishIfUpstreamHas() {
    boolean lacksCalls =
        inputs.selectByLabel()
            && (outcomeCounter.count(State.SKIPPED) > 0
                || anyUnlistedCalls.statusOf(Labels.NONE) != MissingElementLabelCheck.Status.NONE);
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
  public void onEnded(CallRecord call, ActiveCalls.ReadyCall ready) {
    if (ready.freed().isPresent()) {
      if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
        outputs.addResult(call.index(), success.value());
      }
      tree.handleCallEnded(call);
      callFiles.endReopened(call);
      return;
    }
    tableReader.read(call, read -> endWithChecks(read, ready.fanned()));
  }

  private void endWithChecks(CallRecord call, List<Value> arguments) {
    CallRecord checked =
        callFiles.withReservedPaths(
            callFiles.withCurrentFiles(resultCheck.isNeeded() ? withCheckedLabels(call) : call));
    recordEndedCall(checked);
    callFiles.add(checked, arguments);
  }

  @Override
  void onResultChecked(int index) {
    outputs.notifyListeners(index);
  }

  @Override
  void restoreEndedCall(CallRecord call, boolean hasTaskEnded) {
    super.restoreEndedCall(call, hasTaskEnded);
    tableReader.readAfterTakeover(call);
    callFiles.restore(call, hasTaskEnded);
  }

  @Override
  void recordEndedCall(CallRecord call) {
    super.recordEndedCall(call);
    outputs.notifyListeners(call.index());
  }

  @Override
  void countEndedCall(CallRecord call, boolean isRestored) {
    super.countEndedCall(call, isRestored);
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      outputs.addResult(call.index(), success.value());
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
              success.value(), outputs.labelsOfCall(call.index()), context.splitter()::split);
    } catch (WiringException e) {
      problem = Optional.ofNullable(e.getMessage());
    }
    return problem
        .map(message -> call.withOutcome(AttemptOutcome.Failed.of(Cause.REJECTED, message)))
        .orElse(call);
  }
}
