package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.List;

/** What the tasks downstream of a task can see of it, while it runs and afterwards. */
public interface UpstreamTask {
  boolean isArray();

  int knownCalls();

  boolean knowsAllCalls();

  FanOutElement resultAt(int index);

  Labels labelsOfCall(int index);

  /** The labels of a call, and those that its result supplies. */
  Labels labelsOfResult(int index);

  /** See {@link ElementSource#unlisted}. */
  MissingElementLabelCheck unlistedCalls(List<String> names, Selector filter);

  /** See {@link ElementSource#request}. */
  void request(int index);

  /** Whether {@code run.only} has left the call out. */
  boolean isUnselected(int index);
}
