package dev.flow.internal.store.db;

import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ChildRecord;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.KeyComponents;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.model.TaskRecord;
import dev.flow.internal.model.TelemetrySnapshot;
import dev.flow.internal.model.TelemetryUpdate;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntPredicate;

/** Stores a run's state for its dispatcher. Reads also see writes that are not yet committed. */
public interface RunStateStore {
  void save(TaskRecord task);

  void save(String task, KeyComponents keyComponents);

  void save(CallRecord call);

  /** Replaces the record of a call that has ended, and whose freed files have been made again. */
  void replace(CallRecord call);

  /** Changes the outcome of a call that has ended, without an event. */
  void replaceOutcome(String task, int index, CallOutcome outcome);

  /** Records that a call's last attempt is cancelled, if it has not ended. */
  void cancelOpenAttemptOf(CallRecord call);

  /** Records what names a call. {@link Labels#NONE} takes that away again. */
  void saveLabels(String task, int index, Labels labels);

  Labels labelsOf(String task, int index);

  /** Records the arguments of a call that has not ended, so that they can be displayed. */
  void recordOpenCall(CallId call, List<Value> fanned);

  /** Records an event. Events of the run, its calls and its attempts are recorded automatically. */
  void recordEvent(EventData event);

  /** Records a warning for the user. Repeating a warning has no effect. */
  void warn(String message);

  void recordQueued(AttemptId id);

  void recordTelemetry(AttemptId id, TelemetryUpdate update);

  /** The latest telemetry that an attempt has reported. */
  TelemetrySnapshot telemetryOf(AttemptId id);

  void recordStarted(AttemptId id, AttemptStart start);

  void recordUsage(AttemptId id, ResourceUsage soFar);

  void recordEnded(
      AttemptId id, CallOutcome outcome, Optional<Long> logEnd, Optional<ResourceUsage> usage);

  void save(String task, int index, RetryState retryState);

  /** The retry states that were saved for a task's calls since the last retry, by index. */
  Map<Integer, RetryState> retryStates(String task);

  /** Visits the calls of a task that have ended since the last retry. */
  void forEachCall(String task, Consumer<CallRecord> visitor);

  /** A flag's value with its files stamped as the task first saw them since the last retry. */
  Optional<Value> findStampedFlag(String task, String parameter);

  void saveStampedFlag(String task, String parameter, Value value);

  /** The highest number among a call's attempts that have ended; 0 if none has. */
  int lastEndedAttemptNumber(String task, int index);

  /** Whether an array task has attempts from before the last retry. */
  boolean hasEarlierAttempts(String task);

  /** See {@link AttemptIndexMap#assignEarlierAttempts}. */
  Optional<Integer> assignEarlierAttempts(
      CallId call, List<Digest> identities, IntPredicate isAssigned);

  /** See {@link AttemptIndexMap#continueNumberingAfter}. */
  int continueNumberingAfter(CallId call, int number);

  /** The value of a call that has succeeded. */
  default Value valueOf(String task, int index) {
    return ((AttemptOutcome.Succeeded) outcomeOf(task, index)).value();
  }

  /** How a call has ended. */
  CallOutcome outcomeOf(String task, int index);

  void save(List<ChildRecord> children);

  /** The index that a child had before the last retry. */
  Optional<Integer> earlierIndex(Digest child);

  /** Gives read access to the saved children. */
  ChildTable children();

  /** Retains a success that no call is waiting for, in case a retry needs it. */
  void retainResult(int index, AttemptOutcome.Succeeded success);

  /** Finds a retained success of this run, such as one from before its last retry. */
  Optional<AttemptOutcome.Succeeded> findRetainedResult(Digest key, int index);
}
