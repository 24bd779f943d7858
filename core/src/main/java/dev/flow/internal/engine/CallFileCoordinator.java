package dev.flow.internal.engine;

import dev.flow.Cause;
import dev.flow.internal.cache.CallToLookUp;
import dev.flow.internal.engine.files.TaskPublishing;
import dev.flow.internal.engine.files.TaskTemporaryFileTracker;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.protocol.FreedResult;
import dev.flow.internal.store.db.RunStateStore;
import dev.flow.internal.value.Value;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.IntFunction;

/**
 * Connects one wired task's calls with their files: it passes results on to be tracked and
 * published, and reopens the calls whose freed files are needed.
 */
final class CallFileCoordinator implements TaskTemporaryFileTracker.Calls {
  private final TaskRun run;
  private final RunStateStore store;
  private final TaskTemporaryFileTracker files;
  private final TaskPublishing publishing;
  private final BiPredicate<Integer, Labels> isAskedFor;
  private final Queue<Integer> toReopen = new ArrayDeque<>();
  private final Set<Integer> reopened = new HashSet<>();
  private final boolean publishes;
  // Whether an earlier dispatcher has reported the end of the task, which then does nothing more.
  private boolean hasEndedEarlier;

  CallFileCoordinator(TaskRun run, TaskLabels labels, BiPredicate<Integer, Labels> isAskedFor) {
    this.run = run;
    this.store = run.context.store();
    this.isAskedFor = isAskedFor;
    this.files = new TaskTemporaryFileTracker(run.task, run.context.files().tracked(), this);
    this.publishing = new TaskPublishing(labels, run.context.files(), files, this);
    this.publishes = publishing.isNeeded();
  }

  TaskTemporaryFileTracker files() {
    return files;
  }

  boolean isBusy() {
    return !hasEndedEarlier && (files.openCount() > 0 || publishing.isBusy());
  }

  /** A cached result may name a freed file that this run has made again. */
  CallRecord withCurrentFiles(CallRecord call) {
    if (call.outcome() instanceof AttemptOutcome.Succeeded success
        && !success.freedFiles().isEmpty()) {
      return call.withOutcome(run.context.files().tracked().withCurrentFiles(success));
    }
    return call;
  }

  /** Fails a call whose file would be published to the same path as another. */
  CallRecord withReservedPaths(CallRecord call) {
    return publishes && call.outcome() instanceof AttemptOutcome.Succeeded success
        ? publishing
            .reservePaths(call.index(), labelsOf(call.index()), success.value())
            .map(message -> call.withOutcome(AttemptOutcome.Failed.of(Cause.REJECTED, message)))
            .orElse(call)
        : call;
  }

  /** Takes in a call that ended under an earlier dispatcher. */
  void restore(CallRecord call, boolean hasTaskEnded) {
    hasEndedEarlier = hasTaskEnded;
    // Large arguments are stored as excerpts. Their files are then freed only when the task ends.
    add(withReservedPaths(call), call.fanned());
  }

  /** Takes in a call that has ended. */
  void add(CallRecord call, List<Value> arguments) {
    if (call.outcome() instanceof AttemptOutcome.Succeeded success
        && (publishes || files.concerns(success))) {
      Labels labels = labelsOf(call.index());
      files.onSucceeded(
          call.index(),
          success,
          arguments,
          isAskedFor.test(call.index(), labels),
          () -> {
            if (publishes && !hasEndedEarlier && !run.wasStopped()) {
              publishing.publish(call.index(), labels, success.value());
            }
          });
    }
  }

  /** The number of calls whose freed files have not been asked for, but may still be. */
  int freedCount() {
    return files.openCount() - reopened.size() - toReopen.size();
  }

  boolean hasCallsToReopen() {
    return !toReopen.isEmpty() && run.activeCalls().isPresent();
  }

  /** Admits the calls whose freed files have been asked for. */
  void reopenCalls(IntFunction<List<Value>> argumentsOf) {
    List<ActiveCalls.ReadyCall> calls = new ArrayList<>();
    while (hasCallsToReopen() && calls.size() < TaskRun.MAX_CALLS_PER_ADVANCE) {
      int index = toReopen.remove();
      AttemptOutcome.Succeeded earlier = resultOf(index);
      run.outcomeCounter.reopen(earlier);
      calls.add(
          new ActiveCalls.ReadyCall(
              index,
              argumentsOf.apply(index),
              Optional.empty(),
              labelsOf(index),
              CallToLookUp.Rule.USUAL,
              Optional.of(FreedResult.of(earlier))));
      reopened.add(index);
    }
    if (!calls.isEmpty()) {
      run.admit(calls);
    }
  }

  /** Takes in the end of a reopened call. Unless it has succeeded, it keeps its earlier result. */
  void endReopened(CallRecord call) {
    reopened.remove(call.index());
    if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
      store.replace(call);
      run.outcomeCounter.endAgain(success);
    } else {
      store.cancelOpenAttemptOf(call);
      run.outcomeCounter.endAgain(resultOf(call.index()));
    }
    files.onRemade(call.index(), call.outcome());
  }

  void stop() {
    toReopen.clear();
    reopened.forEach(index -> run.outcomeCounter.endAgain(resultOf(index)));
    reopened.clear();
    publishing.cancel();
    files.abandon();
  }

  @Override
  public boolean reopen(int index) {
    return !hasEndedEarlier && !run.wasStopped() && toReopen.add(index);
  }

  @Override
  public void updateResult(int index) {
    store.replaceOutcome(
        run.name(), index, run.context.files().tracked().withCurrentFiles(resultOf(index)));
  }

  @Override
  public String nameOf(int index) {
    return run.task.hasManyCalls() ? labelsOf(index).nameOf(run.name(), index) : run.name();
  }

  @Override
  public List<Value> sharedArguments() {
    return run.activeCalls().map(ActiveCalls::sharedArguments).orElse(List.of());
  }

  @Override
  public void warn(String message) {
    store.warn(message);
  }

  @Override
  public void fail(String message) {
    if (!hasEndedEarlier) {
      run.setFileError(message);
    }
  }

  private Labels labelsOf(int index) {
    return store.labelsOf(run.name(), index);
  }

  private AttemptOutcome.Succeeded resultOf(int index) {
    return (AttemptOutcome.Succeeded) store.outcomeOf(run.name(), index);
  }
}
