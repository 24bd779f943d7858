package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.List;

/**
 * An element source with one list for each combination of some inherited labels that occurs in
 * another source, in order of first appearance. All groups are known before any upstream call runs.
 */
record InheritedKeyGroups(ElementSource source, InputLabels labels, MemberGatherer gatherer)
    implements ElementSource {

  @Override
  public int size() {
    return gatherer.index().firstPositions().size();
  }

  @Override
  public boolean isComplete() {
    return source.isComplete();
  }

  @Override
  public FanOutElement get(int position) {
    return gatherer.gather(labelsAt(position));
  }

  @Override
  public Labels labelsAt(int position) {
    return source.labelsAt(gatherer.index().firstPositions().get(position)).select(labels.keys());
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    LabelIndex index = gatherer.index();
    MissingElementLabelCheck inSource = source.unlisted(names, labels.filter().and(filter));
    return wanted -> {
      Labels key = wanted.select(names);
      // Whatever a group lacks, there is no second one with its key.
      return key.keyOf(labels.keys()).filter(index::hasCandidateFor).isPresent()
          ? MissingElementLabelCheck.Status.NONE
          : inSource.statusOf(key).orLost(index.hasUnplacedFailureLike(key));
    };
  }

  @Override
  public void request(int position) {
    gatherer.request(labelsAt(position));
  }
}
