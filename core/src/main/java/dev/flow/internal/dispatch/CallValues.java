package dev.flow.internal.dispatch;

/** An upstream task's calls, one element each. */
record CallValues(WiredTask upstream) implements Elements {
  @Override
  public int size() {
    return upstream.knownCalls();
  }

  @Override
  public boolean isComplete() {
    return upstream.knowsAllCalls();
  }

  @Override
  public Element get(int position) {
    return upstream.resultAt(position);
  }
}
