package dev.flow.internal.engine.selection;

import dev.flow.internal.cache.CallToLookUp;
import dev.flow.internal.label.CallSelector;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.store.db.RunStateStore;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Applies {@code --force-tasks} and {@code retry --task} to the calls of one task, and warns of a
 * selector that did not do what the user is likely to have meant.
 */
public final class ForcedCallSelection {
  private final String task;
  private final RunSelection selection;
  private final RunStateStore store;
  private final List<CallSelector> forced;
  private final List<CallSelector> selectors;
  private final Set<CallSelector> confused = new HashSet<>();

  public ForcedCallSelection(String task, RunSelection selection, RunStateStore store) {
    this.task = task;
    this.selection = selection;
    this.store = store;
    this.forced = selection.forcedIn(task);
    this.selectors = selection.selectorsIn(task);
  }

  /** Checks the selectors against a call, whether or not it is going to run. */
  public void observe(int index, Labels labels) {
    if (selectors.isEmpty()) {
      return;
    }
    selection.unmatched().observe(task, index, labels);
    for (CallSelector selector : selectors) {
      if (!confused.contains(selector) && selector.isConfusableWith(index, labels)) {
        store.warn(selector.confusionWarning(task, index, labels));
        confused.add(selector);
      }
    }
  }

  public CallToLookUp.Rule ruleFor(int index, Labels labels) {
    if (selection.isHeld(task, index, labels)) {
      return CallToLookUp.Rule.HELD;
    }
    for (CallSelector selector : forced) {
      if (selector.test(index, labels) == Selector.Match.YES) {
        return CallToLookUp.Rule.FORCED;
      }
    }
    return CallToLookUp.Rule.USUAL;
  }

  /** For when all the task's calls have been observed. Returns the task's error, if it has one. */
  public Optional<String> checkMatches() {
    Optional<String> error = Optional.empty();
    for (UnmatchedSelectors.Unmatched unmatched : selection.unmatched().close(task)) {
      if (unmatched.isError()) {
        error = Optional.of(unmatched.message());
      } else {
        store.warn(unmatched.message());
      }
    }
    return error;
  }
}
