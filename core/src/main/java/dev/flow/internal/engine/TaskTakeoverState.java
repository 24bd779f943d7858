package dev.flow.internal.engine;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.RetryState;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.protocol.Report;
import dev.flow.internal.value.Digest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;

/**
 * The retry states and unprocessed reports that an earlier dispatcher of the same plan left for one
 * task's calls.
 */
final class TaskTakeoverState {
  private final Map<Integer, RetryState> retryStates = new HashMap<>();
  private final Map<Integer, Report.Ended> endReports = new HashMap<>();
  private final Map<AttemptId, List<Report.ChildRequested>> requests = new HashMap<>();

  /**
   * An attempt whose end the earlier dispatcher did not record, with the attempt's child requests.
   */
  record UnprocessedAttempt(Report.Ended ended, List<Report.ChildRequested> requests) {
    /** Whether the attempt failed, or suspended the call with this key. */
    boolean appliesTo(Digest key) {
      return ended.outcome() instanceof AttemptOutcome.Failed
          || (ended.outcome() instanceof AttemptOutcome.Deferred deferred
              && deferred.key().equals(key));
    }
  }

  /** The retry states of the calls that are suspended or await a retry, by index. */
  Map<Integer, RetryState> retryStates() {
    return retryStates;
  }

  /**
   * Keeps one report for each call: a success wins over any other outcome, and then the later
   * attempt wins.
   */
  void add(Report.Ended ended) {
    endReports.merge(
        ended.id().index(),
        ended,
        BinaryOperator.maxBy(
            Comparator.<Report.Ended, Boolean>comparing(
                    each -> each.outcome() instanceof AttemptOutcome.Succeeded)
                .thenComparing(each -> each.id().number())));
  }

  void add(Report.ChildRequested asked) {
    if (!(asked.request() instanceof ChildRequest.Wait)) {
      requests.computeIfAbsent(asked.id(), first -> new ArrayList<>()).add(asked);
    }
  }

  Optional<RetryState> takeRetryState(int index) {
    return retryStates.isEmpty()
        ? Optional.empty()
        : Optional.ofNullable(retryStates.remove(index));
  }

  Optional<UnprocessedAttempt> findUnprocessed(int index) {
    return endReports.isEmpty()
        ? Optional.empty()
        : Optional.ofNullable(endReports.get(index))
            .map(
                ended ->
                    new UnprocessedAttempt(ended, requests.getOrDefault(ended.id(), List.of())));
  }

  void remove(UnprocessedAttempt unprocessed) {
    endReports.remove(unprocessed.ended().id().index());
    requests.remove(unprocessed.ended().id());
  }
}
