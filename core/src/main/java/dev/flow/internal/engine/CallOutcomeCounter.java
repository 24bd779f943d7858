package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.label.Labels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallCounts;
import dev.flow.internal.model.CallOutcome;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Counts the outcomes of a task's calls, using two bits of memory for each call. */
final class CallOutcomeCounter {
  private static final int MAX_MISS_REASONS = 20;
  private static final int MAX_NEW_CALLS = 100;
  private static final String OTHER_REASONS = "other reasons";

  private final BitSet ended = new BitSet();
  private final BitSet succeeded = new BitSet();
  private final Map<State, Integer> byState = new EnumMap<>(State.class);
  private final Map<String, Integer> missReasons = new LinkedHashMap<>();
  private final List<Labels> newCalls = new ArrayList<>();
  private int endedCount;
  private int gapCount;
  private int cached;
  private int reopened;
  private final boolean sumsResults;
  private AfterTaskResults afterTaskResults = AfterTaskResults.NONE;

  /**
   * Creates an empty counter.
   *
   * @param sumsResults whether to compute {@link #afterTaskResults}. That costs time for each call,
   *     so it is done only for a task that another task runs {@code after}.
   */
  CallOutcomeCounter(boolean sumsResults) {
    this.sumsResults = sumsResults;
  }

  void add(int index, CallOutcome outcome) {
    ended.set(index);
    endedCount++;
    byState.merge(outcome.state(), 1, Integer::sum);
    if (outcome instanceof AttemptOutcome.Succeeded success) {
      succeeded.set(index);
      cached += success.executed() ? 0 : 1;
      if (sumsResults) {
        afterTaskResults = afterTaskResults.plus(AfterTaskResults.of(success));
      }
    }
  }

  /** Counts each open call among the first {@code total} as ended in the given state. */
  void endRemaining(int total, State state) {
    byState.merge(state, total - gapCount - endedCount, Integer::sum);
    ended.set(0, total);
    endedCount = total - gapCount;
  }

  /** Marks an index that holds no call. It {@linkplain #hasEnded has ended}, and is not counted. */
  void addGap(int index) {
    ended.set(index);
    gapCount++;
  }

  /** Counts a call that has succeeded as open again, while it makes its freed files anew. */
  void reopen(AttemptOutcome.Succeeded earlier) {
    reopened++;
    cached -= earlier.executed() ? 0 : 1;
  }

  /** Takes back {@link #reopen}, with the result that the call now has. */
  void endAgain(AttemptOutcome.Succeeded result) {
    reopened--;
    cached += result.executed() ? 0 : 1;
  }

  int gapCount() {
    return gapCount;
  }

  /** Notes a call that the task did not have when it last ran. Only the first few are kept. */
  void addNewCall(Labels labels) {
    if (newCalls.size() < MAX_NEW_CALLS && labels.areReal()) {
      newCalls.add(labels);
    }
  }

  List<Labels> newCalls() {
    return List.copyOf(newCalls);
  }

  void addMissReason(String reason) {
    missReasons.merge(
        missReasons.containsKey(reason) || missReasons.size() < MAX_MISS_REASONS
            ? reason
            : OTHER_REASONS,
        1,
        Integer::sum);
  }

  /** One more than the highest index of a call that has ended. */
  int endedIndexLimit() {
    return ended.length();
  }

  int countOpenBetween(int from, int to) {
    return to - from - (from < endedIndexLimit() ? ended.get(from, to).cardinality() : 0);
  }

  boolean hasEnded(int index) {
    return ended.get(index);
  }

  boolean hasSucceeded(int index) {
    return succeeded.get(index);
  }

  int count(State state) {
    return byState.getOrDefault(state, 0);
  }

  int endedCount() {
    return endedCount;
  }

  /** The combined results of the successful calls, independent of the order in which they ended. */
  AfterTaskResults afterTaskResults() {
    return afterTaskResults;
  }

  /**
   * Whether so many calls have failed that the fraction {@code minSuccess} can no longer succeed.
   * Skipped calls do not count.
   */
  boolean cannotReachMinSuccess(int total, double minSuccess) {
    int tried = total - count(State.SKIPPED);
    // Decimal arithmetic, because 0.07 * 100 is slightly more than 7 in floating point.
    BigDecimal needed = BigDecimal.valueOf(minSuccess).multiply(BigDecimal.valueOf(tried));
    return needed.compareTo(BigDecimal.valueOf((long) tried - count(State.FAILED))) > 0;
  }

  CallCounts counts(int total, int running, int queued, int suspended) {
    return new CallCounts(
        total,
        count(State.SUCCEEDED) - reopened,
        cached,
        count(State.FAILED),
        count(State.SKIPPED),
        count(State.CANCELLED),
        running,
        queued,
        suspended);
  }

  Map<String, Integer> missReasons() {
    return new LinkedHashMap<>(missReasons);
  }
}
