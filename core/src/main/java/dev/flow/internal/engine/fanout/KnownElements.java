package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.value.Value;
import java.util.List;
import java.util.function.Function;

/** Elements that are all known from the start, such as the items of a flag. */
public record KnownElements(List<Value> values, Function<Value, Labels> labelsOf)
    implements ElementSource {
  @Override
  public int size() {
    return values.size();
  }

  @Override
  public boolean isComplete() {
    return true;
  }

  @Override
  public FanOutElement get(int position) {
    return new FanOutElement.Ready(values.get(position));
  }

  @Override
  public Labels labelsAt(int position) {
    return labelsOf.apply(values.get(position));
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    return MissingElementLabelCheck.NONE;
  }

  @Override
  public void request(int position) {}
}
