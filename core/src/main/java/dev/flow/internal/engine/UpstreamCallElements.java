package dev.flow.internal.engine;

import dev.flow.internal.engine.fanout.ElementSource;
import dev.flow.internal.engine.fanout.FanOutElement;

/** An element source with one element for each call of an upstream task. */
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
