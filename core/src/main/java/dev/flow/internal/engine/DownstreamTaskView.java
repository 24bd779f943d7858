package dev.flow.internal.engine;

import dev.flow.internal.engine.fanout.FanOut;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.MissingElementLabelCheck;
import dev.flow.internal.engine.fanout.UpstreamCallWithoutList;
import dev.flow.internal.engine.fanout.UpstreamTask;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The calls of a wired task as the tasks downstream see them: how many there are, their labels, and
 * their results. After a takeover, all of that is worked out again from the task's inputs.
 */
final class DownstreamTaskView implements UpstreamTask {
  private final TaskLabels labels;
  private final TaskArgumentBuilder inputs;
  private final CallOutcomeCounter outcomeCounter;
  private final Producer producer;
  private final TaskResultLoader results;
  private final CallLabelResolver lineage;
  private final IndicesWithoutCall gaps = new IndicesWithoutCall(this::isFilteredOut);
  private final Map<Integer, List<Runnable>> listenersByIndex = new HashMap<>();
  // Saves asking the whole chain of tasks upstream again.
  private final BitSet certainlyMissing = new BitSet();
  private @Nullable FanOut fanOut;
  private int knownCalls;
  // The calls that the fan-out has. It lags behind knownCalls only after a takeover.
  private int lineageSize;
  private boolean knowsAllCalls;

  /** The task that makes the calls. */
  interface Producer {
    boolean isOver();

    boolean isOff();

    /** Whether nothing says so far that the task is off. */
    boolean mayBeOn();

    boolean hasSucceededOrIsOff();

    /** Whether this dispatcher has looked at the call yet. */
    boolean hasVisited(int index);

    /** Whether the call has returned a folder that is still being checked. */
    boolean isReadingResult(int index);

    /** See {@link UpstreamTask#request}. */
    void request(int index);
  }

  DownstreamTaskView(
      TaskLabels labels,
      TaskArgumentBuilder inputs,
      CallOutcomeCounter outcomeCounter,
      TaskResultLoader results,
      Producer producer) {
    this.labels = labels;
    this.inputs = inputs;
    this.outcomeCounter = outcomeCounter;
    this.producer = producer;
    this.results = results;
    this.lineage =
        new CallLabelResolver(
            labels,
            this::fanOutWith,
            index -> outcomeCounter.hasSucceeded(index) ? results.get(index) : null);
  }

  @Override
  public boolean isArray() {
    return labels.task().isArray();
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
      return producer.isReadingResult(index)
          ? pending(index)
          : new FanOutElement.Ready(results.get(index));
    } else if (gaps.isFilteredOut(index)) {
      return new FanOutElement.Absent();
    } else if (outcomeCounter.hasEnded(index)) {
      return gaps.isUnselected(index) ? new FanOutElement.Missing() : elementWithoutResult(index);
    }
    // Gaps are not stored. After a takeover, downstream tasks need them before the cursor is back.
    return !producer.hasVisited(index) && isFilteredOut(index)
        ? new FanOutElement.Absent()
        : pending(index);
  }

  private FanOutElement pending(int index) {
    return new FanOutElement.Pending(
        action -> listenersByIndex.computeIfAbsent(index, first -> new ArrayList<>()).add(action));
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
  public MissingElementLabelCheck unlistedCalls(List<String> names, Selector filter) {
    Map<FanOut, MissingElementLabelCheck> prepared = new HashMap<>();
    return wanted -> {
      Optional<FanOut> known = lineageFanOut();
      if (producer.isOff()) {
        return MissingElementLabelCheck.Status.NONE;
      } else if (producer.isOver() && known.filter(this::hasOnlyKnownCalls).isEmpty()) {
        return MissingElementLabelCheck.Status.LOST;
      }
      return known.isEmpty()
          ? MissingElementLabelCheck.Status.PENDING
          : prepared
              .computeIfAbsent(known.get(), first -> first.unlistedCalls(names, filter))
              .statusOf(wanted);
    };
  }

  @Override
  public boolean isUnselected(int index) {
    return gaps.isUnselected(index);
  }

  /** See {@link TaskResultLoader}. */
  void keepResultsInMemory() {
    results.keepInMemory();
  }

  /** The calls that did not succeed. Valid only once all calls have ended. */
  List<UpstreamCallWithoutList> callsWithoutResult() {
    return IntStream.range(0, knownCalls)
        .filter(
            index ->
                !outcomeCounter.hasSucceeded(index)
                    && !gaps.isFilteredOut(index)
                    && !gaps.isUnselected(index))
        .mapToObj(
            index ->
                new UpstreamCallWithoutList(
                    index, labelsOfCall(index).nameOf(labels.task().name(), index)))
        .toList();
  }

  @Override
  public void request(int index) {
    producer.request(index);
  }

  /** See {@link FanOut#callsPerElementOf}. Empty until all calls are known. */
  OptionalLong callsPerElementOf(Input input) {
    return fanOut != null && knowsAllCalls && lineageSize == knownCalls && lineageSize > 0
        ? OptionalLong.of(fanOut.callsPerElementOf(input))
        : OptionalLong.empty();
  }

  /** Takes in the calls that the task's fan-out has gained. */
  void grow(FanOut current) {
    fanOut = current;
    if (!knowsAllCalls) {
      lineageSize = current.size();
      knownCalls = lineageSize;
      knowsAllCalls = current.isComplete();
    }
  }

  /** Fixes the number of indices, for a task that is stopped or has ended earlier. */
  void endWith(int indices) {
    knownCalls = indices;
    knowsAllCalls = true;
  }

  /** See {@link IndicesWithoutCall#restore}. */
  void restoreGaps(boolean areAllCallsStored) {
    gaps.restore(knownCalls, outcomeCounter::hasEnded, areAllCallsStored);
  }

  void addGap(int index, boolean isFilteredOut) {
    gaps.add(index, isFilteredOut);
    notifyListeners(index);
  }

  void addResult(int index, Value result) {
    results.add(index, result);
  }

  void notifyAllListeners() {
    listenersByIndex.values().forEach(listeners -> listeners.forEach(Runnable::run));
    listenersByIndex.clear();
  }

  void notifyListeners(int index) {
    List<Runnable> listeners = listenersByIndex.remove(index);
    if (listeners != null) {
      listeners.forEach(Runnable::run);
    }
  }

  Optional<FanOutElement> undecidedElementOf(int index) {
    return fanOutWith(index).flatMap(known -> known.undecidedElementOf(index));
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

  /** Whether upstream results show by now that a filter leaves the index out. */
  boolean isFilteredOut(int index) {
    return labels.gaps().isPresent()
        && fanOutWith(index).filter(known -> known.isAbsent(index)).isPresent();
  }

  private Optional<FanOut> fanOutWith(int index) {
    return lineageFanOut().filter(any -> index < lineageSize);
  }

  /**
   * The fan-out that the calls came from; empty if the task has not begun. For a task that ended
   * under an earlier dispatcher, it is built again from the stored results.
   */
  private Optional<FanOut> lineageFanOut() {
    if (!producer.isOver() || producer.isOff() || (fanOut != null && lineageSize == knownCalls)) {
      return Optional.ofNullable(fanOut);
    }
    try {
      inputs.refresh();
      // A task may have been cancelled before it was found to be off.
      if (fanOut == null && producer.mayBeOn() && inputs.areReady()) {
        fanOut = inputs.fanOut();
      }
      if (fanOut != null && lineageSize < knownCalls) {
        lineageSize = fanOut.size();
      }
      return Optional.ofNullable(fanOut);
    } catch (WiringException e) {
      if (producer.hasSucceededOrIsOff()) {
        throw e;
      }
      return Optional.empty();
    }
  }
}
