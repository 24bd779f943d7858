package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.value.Value;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * An element source with one element for each call of an upstream task.
 *
 * @param inherited whether an element's label of some name is that of its call
 * @param valueOf turns a result into the element's value
 */
public record UpstreamCallElements(
    UpstreamTask upstream, Predicate<String> inherited, UnaryOperator<Value> valueOf)
    implements ElementSource {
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
    return upstream.resultAt(position).map(valueOf);
  }

  @Override
  public Labels labelsAt(int position) {
    return upstream.labelsOfResult(position);
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    return upstream.unlistedCalls(
        names.stream().filter(inherited).toList(), filter.keeping(inherited));
  }

  @Override
  public void request(int position) {
    upstream.request(position);
  }
}
