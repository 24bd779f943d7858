package dev.flow.internal.engine;

import dev.flow.internal.engine.fanout.ConcatenatedElements;
import dev.flow.internal.engine.fanout.ElementSource;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.FilteredElements;
import dev.flow.internal.engine.fanout.FlattenedElements;
import dev.flow.internal.engine.fanout.GatheredListBuilder;
import dev.flow.internal.engine.fanout.GroupingWarnings;
import dev.flow.internal.engine.fanout.LabelIndex;
import dev.flow.internal.engine.fanout.LabelJoin;
import dev.flow.internal.engine.fanout.MemberGatherer;
import dev.flow.internal.engine.fanout.PresentElements;
import dev.flow.internal.engine.fanout.UpstreamCallElements;
import dev.flow.internal.engine.fanout.UpstreamTask;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.label.ElementAncestry;
import dev.flow.internal.label.ElementLabelLayout;
import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntSupplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Builds the element sources of a task's inputs, with their filters, groups and joins. */
final class ElementSourceFactory {
  private final TaskLabels labels;
  private final DispatcherContext context;
  private final Map<String, WiredTaskRun> upstream;
  private final ListAndTableSplitter splitter;
  private final List<LabelIndex> indexes = new ArrayList<>();
  private final Map<String, IntSupplier> leftOutCounts = new LinkedHashMap<>();
  private final Map<String, MemberGatherer> filteredGathers = new HashMap<>();
  private final Map<String, FanOutElement> finishedGathers = new HashMap<>();

  ElementSourceFactory(
      TaskLabels labels,
      DispatcherContext context,
      Map<String, WiredTaskRun> upstream,
      ListAndTableSplitter splitter) {
    this.labels = labels;
    this.context = context;
    this.upstream = upstream;
    this.splitter = splitter;
    for (InputLabels input : labels.inputs().values()) {
      if (input.input() instanceof Input.FromTasks wired && input.selectsByLabel()) {
        wired.sources().forEach(source -> runOf(source).outputs().keepResultsInMemory());
      }
    }
  }

  void refresh() {
    indexes.forEach(LabelIndex::refresh);
  }

  Map<String, Integer> leftOut() {
    Map<String, Integer> counts = new LinkedHashMap<>();
    leftOutCounts.forEach((parameter, count) -> counts.put(parameter, count.getAsInt()));
    return counts;
  }

  /** Asks for the upstream calls whose lists must be read before their items have positions. */
  void requestLists(Input.FromTasks input) {
    for (int i = 0; i < input.sources().size(); i++) {
      if (input.sources().get(i).flattened() && !isMatchedByCall(input, i)) {
        runOf(input.sources().get(i)).requestAll();
      }
    }
  }

  /** The source of an input that makes one call for each element, or for each group by label. */
  ElementSource fannedSourceOf(Input.FromTasks input) {
    InputLabels own = labels.of(input);
    ElementSource source = concatenationOf(input);
    if (input.delivery() == Input.Delivery.LABEL_GROUPS) {
      source = gathererOf(input, source).groupsOf(source, own, labels.fanned().size() > 1);
    } else if (!own.filter().isAll()) {
      FilteredElements filtered = new FilteredElements(source, own.filter(), own.elements());
      leftOutCounts.put(input.parameter(), filtered::leftOut);
      source = filtered;
    }
    return own.gaps().isPresent() && labels.gaps().isEmpty() ? new PresentElements(source) : source;
  }

  LabelJoin joinOf(Input.FromTasks input) {
    Optional<String> filter =
        labels.task().attribute(Attribute.Where.class, input).map(Attribute.Where::selector);
    return new LabelJoin(
        labels.task().attribute(Attribute.JoinBy.class, input).orElseThrow(),
        namesOfSources(input) + filter.map(" where "::concat).orElse(""),
        new ElementAncestry(context.labels()).hasFilter(labels.of(input)),
        indexOf(input, concatenationOf(input)),
        listsOf(input));
  }

  /** The list of all the elements that match an input's filter, once all of those have ended. */
  FanOutElement filteredList(Input.FromTasks input) {
    FanOutElement list = finishedGathers.get(input.parameter());
    if (list == null) {
      MemberGatherer gatherer =
          filteredGathers.computeIfAbsent(
              input.parameter(), first -> gathererOf(input, concatenationOf(input)));
      gatherer.request(Labels.NONE);
      list = gatherer.gather(Labels.NONE);
      if (list instanceof FanOutElement.Invalid invalid) {
        throw new WiringException(invalid.message());
      } else if (!(list instanceof FanOutElement.Pending)) {
        finishedGathers.put(input.parameter(), list);
      }
    }
    return list;
  }

  private MemberGatherer gathererOf(Input.FromTasks input, ElementSource source) {
    return new MemberGatherer(
        indexOf(input, source),
        listsOf(input),
        () -> toleranceOf(input),
        (key, missing) ->
            context
                .store()
                .warn(
                    "%s%s went on without %s, from %s."
                        .formatted(
                            labels.task().name(),
                            key.title().map("[%s]"::formatted).orElse(""),
                            missing,
                            namesOfSources(input))));
  }

  private LabelIndex indexOf(Input.FromTasks input, ElementSource source) {
    LabelIndex index = new LabelIndex(source, labels.of(input), warningsOf(input));
    index.refresh();
    indexes.add(index);
    if (!labels.of(input).filter().isAll()) {
      leftOutCounts.put(input.parameter(), index::leftOut);
    }
    return index;
  }

  private GroupingWarnings warningsOf(Input.FromTasks input) {
    return new GroupingWarnings(
        labels.task().name(),
        namesOfSources(input),
        labels.of(input),
        canFindDoubledRows(input),
        message -> context.store().warn(message));
  }

  private boolean canFindDoubledRows(Input.FromTasks input) {
    InputLabels own = labels.of(input);
    // A join that takes one partner fails for a doubled row, so it needs no warning.
    boolean takesList =
        labels.task().attribute(Attribute.JoinBy.class, input).stream()
            .allMatch(join -> join.partners() == Attribute.Partners.LIST);
    if (!takesList || own.keys().isEmpty() || !own.elements().hasDeclared()) {
      return false;
    }
    ElementAncestry ancestry = new ElementAncestry(context.labels());
    return (input.sources().size() == 1 && isBatched(input))
        ? ancestry.labelsIdentifyCallsOf(input.sources().get(0).task())
        : ancestry.labelsIdentifyElementsOf(own);
  }

  private GatheredListBuilder listsOf(Input.FromTasks input) {
    return new GatheredListBuilder(input.parameter(), isBatched(input), context.limits());
  }

  private MemberGatherer.Tolerance toleranceOf(Input.FromTasks input) {
    List<WiredTaskRun> runs = input.sources().stream().map(this::runOf).toList();
    if (runs.stream().noneMatch(WiredTaskRun::maySucceedWithoutSomeCalls)
        || runs.stream().anyMatch(WiredTaskRun::hasEndedUnsuccessfully)) {
      return MemberGatherer.Tolerance.NO;
    }
    return runs.stream().allMatch(WiredTaskRun::hasEnded)
        ? MemberGatherer.Tolerance.YES
        : MemberGatherer.Tolerance.UNDECIDED;
  }

  private ElementSource concatenationOf(Input.FromTasks input) {
    return ConcatenatedElements.of(
        IntStream.range(0, input.sources().size())
            .mapToObj(position -> sourceAt(input, position))
            .toList());
  }

  private ElementSource sourceAt(Input.FromTasks input, int position) {
    Input.Source source = input.sources().get(position);
    UpstreamTask run = runOf(source).outputs();
    ElementLabelLayout layout = labels.of(input).layouts().get(position);
    UnaryOperator<Value> tagged =
        input.mixed() ? value -> value.fromSource(position) : UnaryOperator.identity();
    if (isMatchedByCall(input, position)) {
      return new UpstreamCallElements(
          run,
          layout::inherits,
          list -> Value.listOf(splitter.split(list, source).stream().map(tagged).toList()));
    }
    UnaryOperator<Value> valueOf =
        isBatched(input) ? value -> Value.listOf(List.of(tagged.apply(value))) : tagged;
    return source.flattened()
        ? new FlattenedElements(
            run,
            context.labels().of(source.task()).call().schema(),
            layout,
            list -> splitter.split(list, source),
            valueOf,
            context.limits())
        : new UpstreamCallElements(run, layout::inherits, valueOf);
  }

  private boolean isBatched(Input.FromTasks input) {
    return IntStream.range(0, input.sources().size())
        .anyMatch(position -> isMatchedByCall(input, position));
  }

  /**
   * Whether a source's lists are matched whole, by the labels of the calls that return them. Then
   * no list has to wait for those before it.
   */
  private boolean isMatchedByCall(Input.FromTasks input, int position) {
    InputLabels own = labels.of(input);
    LabelSchema ofCalls = context.labels().of(input.sources().get(position).task()).call().schema();
    return input.sources().get(position).flattened()
        && input.delivery() != Input.Delivery.EACH
        && own.selectsByLabel()
        && own.testedLabels().stream()
            .allMatch(name -> own.layouts().get(position).inherits(name) && ofCalls.isEarly(name));
  }

  private static String namesOfSources(Input.FromTasks input) {
    return input.sources().stream().map(Input.Source::task).collect(Collectors.joining(" and "));
  }

  private WiredTaskRun runOf(Input.Source source) {
    return Objects.requireNonNull(upstream.get(source.task()));
  }
}
