package dev.flow.internal.engine.fanout;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * The elements of several sources, one source after another.
 *
 * @param tagsSource whether each value is tagged with the position of its source
 */
public record ConcatenatedElements(List<ElementSource> sources, boolean tagsSource)
    implements ElementSource {
  @Override
  public int size() {
    long size = 0;
    for (ElementSource source : sources) {
      size += source.size();
      if (!source.isComplete()) {
        break;
      }
    }
    return (int) Math.min(size, Integer.MAX_VALUE);
  }

  @Override
  public boolean isComplete() {
    return sources.stream().allMatch(ElementSource::isComplete);
  }

  @Override
  public FanOutElement get(int position) {
    int source = 0;
    int rest = position;
    while (rest >= sources.get(source).size()) {
      rest -= sources.get(source++).size();
    }
    FanOutElement element = sources.get(source).get(rest);
    return tagsSource && element instanceof FanOutElement.Ready ready
        ? new FanOutElement.Ready(ready.value().fromSource(source))
        : element;
  }

  @Override
  public Optional<List<OptionalInt>> listLengths() {
    return sources.stream().allMatch(source -> source.listLengths().isPresent())
        ? Optional.of(
            sources.stream()
                .flatMap(source -> source.listLengths().orElseThrow().stream())
                .toList())
        : Optional.empty();
  }
}
