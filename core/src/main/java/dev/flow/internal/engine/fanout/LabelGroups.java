package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.value.Value;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * An element source with one list for each combination of some labels that occurs in another
 * source, in order of first appearance. If those labels are inherited, all groups are known before
 * any upstream call has run.
 */
public final class LabelGroups implements ElementSource {
  private final ElementSource source;
  private final InputLabels labels;
  private final LabelIndex index;
  private final MemberGatherer gatherer;
  // The remaining fields are used only if a result supplies part of the key.
  private final IntList firstPositions = new IntList();
  private final Set<List<Value>> seenKeys = new HashSet<>();
  private final List<Labels> failuresWithoutKey = new ArrayList<>();
  private int requested;
  private int read;

  public LabelGroups(ElementSource source, InputLabels labels, MemberGatherer gatherer) {
    this.source = source;
    this.labels = labels;
    this.index = gatherer.index();
    this.gatherer = gatherer;
  }

  @Override
  public int size() {
    if (index.hasLateKeys()) {
      readKeys();
    }
    return firstPositions().size();
  }

  /** Finds groups up to the first element whose key is not known yet. */
  private void readKeys() {
    int available = source.size();
    for (; requested < available; requested++) {
      if (labels.filter().mayMatch(source.labelsAt(requested))) {
        source.request(requested);
      }
    }
    for (; read < available; read++) {
      Labels own = source.labelsAt(read);
      Selector.Match match = labels.filter().test(own);
      Optional<List<Value>> key = own.keyOf(labels.keys());
      FanOutElement element =
          match == Selector.Match.NO ? new FanOutElement.Absent() : source.get(read);
      // The same groups have to be found after a takeover, when more is known than now.
      if (element instanceof FanOutElement.Pending
          && (key.isEmpty() || labels.gaps().isPresent())) {
        return;
      } else if (element instanceof FanOutElement.Absent) {
        continue;
      }
      if (key.isEmpty()) {
        failuresWithoutKey.add(own.select(labels.keys()));
      } else if (seenKeys.add(key.get())) {
        firstPositions.add(read);
      }
    }
  }

  @Override
  public boolean isComplete() {
    int unused = size();
    return source.isComplete() && !isBehind();
  }

  @Override
  public FanOutElement get(int position) {
    return gatherer.gather(labelsAt(position));
  }

  @Override
  public Labels labelsAt(int position) {
    return source.labelsAt(firstPositions().get(position)).select(labels.keys());
  }

  @Override
  public UnlistedElements unlisted(List<String> names, Selector filter) {
    UnlistedElements inSource = source.unlisted(names, labels.filter().and(filter));
    return wanted -> {
      Labels key = wanted.select(names);
      if (key.keyOf(labels.keys()).filter(this::hasGroup).isPresent()) {
        // Whatever that group lacks, there is no second one with its key.
        return UnlistedElements.Status.NONE;
      } else if (isBehind()) {
        return UnlistedElements.Status.PENDING;
      }
      boolean isLost =
          index.hasUnplacedFailureLike(key)
              || failuresWithoutKey.stream()
                  .anyMatch(failure -> failure.mayEqual(key) && filter.mayMatch(failure));
      return inSource
          .statusOf(key)
          .and(isLost ? UnlistedElements.Status.LOST : UnlistedElements.Status.NONE);
    };
  }

  @Override
  public void request(int position) {
    gatherer.request(labelsAt(position));
  }

  private boolean hasGroup(List<Value> key) {
    return index.hasLateKeys() ? seenKeys.contains(key) : index.hasCandidateFor(key);
  }

  private boolean isBehind() {
    return index.hasLateKeys() && read < source.size();
  }

  private IntList firstPositions() {
    return index.hasLateKeys() ? firstPositions : index.firstPositions();
  }
}
