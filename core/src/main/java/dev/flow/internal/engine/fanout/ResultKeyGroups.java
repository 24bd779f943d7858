package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.value.Value;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;

/**
 * An element source with one list for each combination of some labels, of which a result supplies
 * at least one. A group takes the position of its first member, and all other positions are gaps.
 * Its position therefore does not depend on the results of strangers, and it need not wait for
 * them.
 *
 * <p>For example, with the key {@code sample,passed}:
 *
 * <pre>
 * position   0         1           2     3
 * sample     A         B           B     B
 * passed     running   true        true  false
 * group      pending   (B, true)   gap   (B, false)
 * </pre>
 */
final class ResultKeyGroups implements ElementSource {
  private final ElementSource source;
  private final InputLabels labels;
  private final MemberGatherer gatherer;
  // For each position here, that in the source.
  private final IntList positions;
  // The lowest position seen so far for each key. Any later one is a gap at once.
  private final Map<List<Value>, Integer> lowestPositions = new HashMap<>();
  private final Map<Integer, Labels> failuresWithoutKey = new HashMap<>();
  private final FilteredOutGroupKeys leftOutKeys;
  private int endedPrefix;

  ResultKeyGroups(ElementSource source, InputLabels labels, MemberGatherer gatherer) {
    this.source = source;
    this.labels = labels;
    this.gatherer = gatherer;
    this.positions = gatherer.index().keptPositions();
    this.leftOutKeys = new FilteredOutGroupKeys(labels, gatherer);
  }

  @Override
  public int size() {
    return positions.size();
  }

  @Override
  public boolean isComplete() {
    return source.isComplete();
  }

  @Override
  public FanOutElement get(int position) {
    FanOutElement member = memberAt(position);
    if (!labels.filter().isAll() && !(member instanceof FanOutElement.Pending)) {
      leftOutKeys.observe(source.labelsAt(positions.get(position)));
    }
    if (member instanceof FanOutElement.Pending || member instanceof FanOutElement.Absent) {
      return member;
    }
    Labels key = labelsAt(position);
    if (lowestPositions.merge(key.keyOf(labels.keys()).orElseThrow(), position, Math::min)
        < position) {
      return new FanOutElement.Absent();
    }
    FanOutElement group = gatherer.gather(key);
    return group instanceof FanOutElement.Pending
            || gatherer.index().firstPositionOf(key).equals(OptionalInt.of(positions.get(position)))
        ? group
        : new FanOutElement.Absent();
  }

  /** The source's element; absent if the filter leaves it out, or it has failed without a key. */
  private FanOutElement memberAt(int position) {
    if (!labels.filter().mayMatch(source.labelsAt(positions.get(position)))) {
      return new FanOutElement.Absent();
    }
    FanOutElement element = source.get(positions.get(position));
    if (element instanceof FanOutElement.Pending
        || element instanceof FanOutElement.Absent
        || labelsAt(position).areAllKnown()) {
      return element;
    }
    failuresWithoutKey.put(position, labelsAt(position));
    return new FanOutElement.Absent();
  }

  @Override
  public Labels labelsAt(int position) {
    return source.labelsAt(positions.get(position)).select(labels.keys());
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    MissingElementLabelCheck inSource = source.unlisted(names, labels.filter().and(filter));
    return wanted -> {
      Labels key = wanted.select(names);
      if (key.keyOf(labels.keys()).isPresent()
          && gatherer.index().firstPositionOf(key).isPresent()) {
        // Whatever that group lacks, there is no second one with its key.
        return MissingElementLabelCheck.Status.NONE;
      }
      findFailures();
      return inSource
          .statusOf(key)
          .orLost(
              failuresWithoutKey.values().stream()
                  .anyMatch(failure -> failure.mayEqual(key) && filter.mayMatch(failure)));
    };
  }

  /** After a takeover, no call may have asked for the positions that ended earlier. */
  private void findFailures() {
    while (endedPrefix < size() && !(memberAt(endedPrefix) instanceof FanOutElement.Pending)) {
      endedPrefix++;
    }
  }

  @Override
  public void request(int position) {
    if (labels.filter().mayMatch(source.labelsAt(positions.get(position)))) {
      gatherer.request(labelsAt(position));
    }
  }
}
