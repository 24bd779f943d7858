package dev.flow.internal.engine;

import dev.flow.internal.engine.fanout.FanOut;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.value.Value;
import java.util.Optional;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The labels of one task's calls and results, worked out from the elements that the calls are made
 * of. Automatic labels are worked out again each time, so that they cost no memory.
 */
final class CallLabelResolver {
  private final TaskLabels labels;
  private final IntFunction<Optional<FanOut>> fanOutWith;
  private final IntFunction<@Nullable Value> results;
  private final boolean caches;
  private final SparseList<Labels> ofCalls = new SparseList<>();
  private final SparseList<Labels> ofResults = new SparseList<>();

  /**
   * Creates the lineage of a task.
   *
   * @param fanOutWith returns the task's fan-out, if that has a call with the given index
   * @param results returns a call's result, or null unless the call has succeeded
   */
  CallLabelResolver(
      TaskLabels labels,
      IntFunction<Optional<FanOut>> fanOutWith,
      IntFunction<@Nullable Value> results) {
    this.labels = labels;
    this.fanOutWith = fanOutWith;
    this.results = results;
    this.caches = labels.call().schema().hasDeclared();
  }

  Labels ofCall(int index) {
    if (labels.call().names().isEmpty()) {
      return Labels.NONE;
    }
    Labels known = ofCalls.get(index);
    if (known == null) {
      Optional<FanOut> fanOut = fanOutWith.apply(index);
      known =
          fanOut.isPresent() ? fanOut.get().labelsOf(index) : Labels.unknown(labels.call().names());
      if (caches && known.areAllKnown()) {
        ofCalls.set(index, known);
      }
    }
    return known;
  }

  Labels ofResult(int index) {
    if (!labels.result().readsValue()) {
      return ofCall(index);
    }
    Labels known = ofResults.get(index);
    if (known == null) {
      known = labels.result().labelsOf(ofCall(index), results.apply(index));
      if (known.areAllKnown()) {
        ofResults.set(index, known);
      }
    }
    return known;
  }
}
