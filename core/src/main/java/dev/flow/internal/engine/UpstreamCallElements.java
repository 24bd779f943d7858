package dev.flow.internal.engine;

import dev.flow.internal.engine.fanout.ElementSource;
import dev.flow.internal.engine.fanout.FanOutElement;

/** An upstream task's calls, one element each. */
record UpstreamCallElements(WiredTaskRun upstream) implements ElementSource {
  @Override
  public int size() {
    return upstream.knownCalls();
  }

  @Override
  public boolean isComplete() {
    return upstream.knowsAllCalls();
  }

  @Override
  public FanOutElement get(int position) {
    return upstream.resultAt(position);
  }
}
