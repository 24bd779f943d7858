package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** The elements of several sources, one source after another. */
public final class ConcatenatedElements implements ElementSource {
  private final List<ElementSource> sources;

  private record Place(ElementSource source, int position) {}

  private ConcatenatedElements(List<ElementSource> sources) {
    this.sources = sources;
  }

  public static ElementSource of(List<ElementSource> sources) {
    return sources.size() == 1 ? sources.get(0) : new ConcatenatedElements(sources);
  }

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
    Place place = placeOf(position);
    return place.source().get(place.position());
  }

  @Override
  public Labels labelsAt(int position) {
    Place place = placeOf(position);
    return place.source().labelsAt(place.position());
  }

  @Override
  public MissingElementLabelCheck unlisted(List<String> names, Selector filter) {
    MissingElementLabelCheck inSources =
        MissingElementLabelCheck.inAny(
            sources.stream().map(source -> source.unlisted(names, filter)).toList());
    // Behind a source that is still growing, no element has a position.
    List<ElementSource> allButLast = sources.subList(0, sources.size() - 1);
    return labels ->
        allButLast.stream().allMatch(ElementSource::isComplete)
            ? inSources.statusOf(labels)
            : MissingElementLabelCheck.Status.PENDING;
  }

  @Override
  public void request(int position) {
    Place place = placeOf(position);
    place.source().request(place.position());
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

  private Place placeOf(int position) {
    int source = 0;
    int rest = position;
    while (rest >= sources.get(source).size()) {
      rest -= sources.get(source++).size();
    }
    return new Place(sources.get(source), rest);
  }
}
