package dev.flow.internal.dispatch;

import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Standing;
import dev.flow.internal.worker.Report;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.function.BinaryOperator;

/**
 * What an earlier dispatcher of the same plan left open about one task's calls.
 *
 * @param standings of the calls that have failed and are to be tried again, by index
 * @param unheard how attempts ended that it did not record, by index
 */
record Legacy(Map<Integer, Standing> standings, Map<Integer, Report.Ended> unheard) {
  Legacy() {
    this(new HashMap<>(), new HashMap<>());
  }

  /** A success outweighs any failure, and a later attempt an earlier one. */
  void add(Report.Ended ended) {
    unheard.merge(
        ended.id().index(),
        ended,
        BinaryOperator.maxBy(
            Comparator.<Report.Ended, Boolean>comparing(
                    each -> each.ending() instanceof Ending.Succeeded)
                .thenComparing(each -> each.id().number())));
  }
}
