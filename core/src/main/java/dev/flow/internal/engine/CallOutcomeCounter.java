package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallCounts;
import dev.flow.internal.model.CallOutcome;
import java.math.BigDecimal;
import java.util.BitSet;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Map;

/** Keeps count of how a task's calls have ended, in two bits for each. */
final class CallOutcomeCounter {
  private static final int MOST_REASONS = 20;
  private static final String OTHER_REASONS = "other reasons";

  private final BitSet ended = new BitSet();
  private final BitSet succeeded = new BitSet();
  private final Map<State, Integer> byState = new EnumMap<>(State.class);
  private final Map<String, Integer> reasons = new LinkedHashMap<>();
  private int endedCount;
  private int cached;
  private final boolean sumsResults;
  private AfterTaskResults results = AfterTaskResults.NONE;

  /**
   * Summing results has a cost for each call, so it is done only for a task that another runs
   * after.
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
        results = results.plus(AfterTaskResults.of(success));
      }
    }
  }

  /** Ends every one of the first so many calls that has not ended. */
  void stopRest(int total, State state) {
    byState.merge(state, total - endedCount(), Integer::sum);
    ended.set(0, total);
    endedCount = total;
  }

  void addReason(String reason) {
    reasons.merge(
        reasons.containsKey(reason) || reasons.size() < MOST_REASONS ? reason : OTHER_REASONS,
        1,
        Integer::sum);
  }

  /** One past the last call that has ended. */
  int extent() {
    return ended.length();
  }

  int openBetween(int from, int to) {
    return to - from - (from < extent() ? ended.get(from, to).cardinality() : 0);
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

  /** The calls that succeeded, whatever order they ended in. */
  AfterTaskResults results() {
    return results;
  }

  /** Whether too many have failed for the given share of all that are tried to succeed. */
  boolean fallsShort(int total, double minSuccess) {
    int tried = total - count(State.SKIPPED);
    // In decimals, because 0.7 times 10 is a little more than 7 in binary.
    BigDecimal needed = BigDecimal.valueOf(minSuccess).multiply(BigDecimal.valueOf(tried));
    return needed.compareTo(BigDecimal.valueOf((long) tried - count(State.FAILED))) > 0;
  }

  CallCounts counts(int total, int running, int queued, int suspended) {
    return new CallCounts(
        total,
        count(State.SUCCEEDED),
        cached,
        count(State.FAILED),
        count(State.SKIPPED),
        count(State.CANCELLED),
        running,
        queued,
        suspended);
  }

  Map<String, Integer> reasons() {
    return new LinkedHashMap<>(reasons);
  }
}
