package dev.flow.internal.engine;

import dev.flow.internal.engine.ExpectedElements.Element;
import dev.flow.internal.engine.ExpectedElements.Lost;
import dev.flow.internal.engine.ExpectedElements.Members;
import dev.flow.internal.engine.ExpectedElements.Status;
import dev.flow.internal.engine.ExpectedElements.Term;
import dev.flow.internal.engine.ExpectedRun.Call;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What one parameter takes from upstream tasks. This is part of {@link ExpectedRun}. */
final class ExpectedInput {
  final List<ExpectedTask> sources;
  final List<String> keys;
  final boolean selectsByLabel;

  /** Whether upstream calls have to run before it is known which elements there are. */
  boolean readsAhead;

  private final Input.FromTasks input;
  private final Optional<Attribute.JoinBy> join;
  private final List<Term> filter;
  private final ExpectedElements elements;
  private final boolean isAlone;
  private boolean matchesWholeLists;

  ExpectedInput(Task task, Input.FromTasks input, Map<String, ExpectedTask> upstream) {
    this.input = input;
    this.sources = input.sources().stream().map(source -> upstream.get(source.task())).toList();
    this.join = task.attribute(Attribute.JoinBy.class, input);
    this.filter =
        task.attribute(Attribute.Where.class, input)
            .map(where -> Term.parse(where.selector()))
            .orElse(List.of());
    this.keys =
        task.attribute(Attribute.GroupBy.class, input)
            .map(Attribute.GroupBy::labels)
            .or(() -> join.map(Attribute.JoinBy::elementLabels))
            .orElse(List.of());
    this.selectsByLabel = !filter.isEmpty() || !keys.isEmpty();
    this.elements =
        concatenate(
                IntStream.range(0, sources.size())
                    .mapToObj(position -> elementsOf(task, position))
                    .toList())
            .filtered(filter, input.parameter());
    this.isAlone = task.inputs().stream().filter(Input::makesCalls).count() == 1;
    readsAhead |=
        input.makesCalls() && !isAlone && !keys.stream().allMatch(elements.isInherited()::get);
  }

  boolean isOff() {
    return sources.stream().allMatch(source -> source.isOff);
  }

  /** The elements or groups that make calls. */
  ExpectedElements fanned() {
    return keys.isEmpty()
        ? elements
        : elements.grouped(keys, filter, haveSourcesSucceeded(), isAlone, input.parameter());
  }

  /** The argument that all calls share. */
  Element shared() {
    Members members = elements.membersOf(Map.of(), filter);
    if (isOff()) {
      return argument(Status.READY, Value.NULL, Set.of());
    } else if (!members.isWhole() && !haveSourcesSucceeded()) {
      return argument(Status.MISSING, Value.NULL, members.needs());
    } else if (input.delivery() == Input.Delivery.LIST) {
      return argument(Status.READY, Value.listOf(members.values()), members.needs());
    }
    return argument(
        members.ready() == 1 ? Status.READY : Status.REJECTED,
        members.values().get(0),
        members.needs());
  }

  /** The partners of the call with these labels. */
  Element joined(Map<String, String> ofCall) {
    if (isOff()) {
      return argument(Status.READY, Value.NULL, Set.of());
    }
    Attribute.JoinBy by = join.orElseThrow();
    Map<String, String> key = new HashMap<>();
    for (int i = 0; i < keys.size(); i++) {
      if (ofCall.containsKey(by.callLabels().get(i))) {
        key.put(keys.get(i), ofCall.get(by.callLabels().get(i)));
      }
    }
    Members members = elements.membersOf(key, filter);
    boolean takesList = by.partners() == Attribute.Partners.LIST;
    int partners = matchesWholeLists ? members.values().size() : members.certain();
    Status status;
    if (key.size() < keys.size()) {
      status = Status.MISSING;
    } else if (!takesList && partners > 1) {
      status = Status.REJECTED;
    } else if (!members.isWhole()) {
      status = Status.MISSING;
    } else {
      status =
          partners == 0 && by.partners() == Attribute.Partners.ONE ? Status.REJECTED : Status.READY;
    }
    return argument(
        status,
        takesList
            ? Value.listOf(members.values())
            : members.values().stream().findFirst().orElse(Value.NULL),
        members.needs());
  }

  static Element argument(Status status, Value value, Set<Call> needs) {
    return new Element(status, Map.of(), List.of(value), needs);
  }

  /** The names of the labels that the items of a parameter's lists supply. */
  static List<String> labelsOfItems(Task task, Input input, int source) {
    Attribute.ValueLabels item =
        task.attribute(Attribute.ItemLabels.class, input).orElseThrow().bySource().get(source);
    return item.automatic().isPresent()
        ? List.of(input.parameter())
        : item.fields().stream().map(Attribute.LabelField::label).toList();
  }

  /** Adds the labels that a record or a scalar supplies. */
  static Map<String, String> withLabelsOf(
      Value value, List<String> names, Map<String, String> inherited) {
    Map<String, String> labels = new HashMap<>(inherited);
    names.forEach(
        name ->
            labels.put(
                name, (value.isObject() ? value.component(name).orElseThrow() : value).unquoted()));
    return labels;
  }

  private boolean haveSourcesSucceeded() {
    return sources.stream().allMatch(ExpectedTask::hasSucceededOrIsOff);
  }

  private ExpectedElements elementsOf(Task task, int position) {
    ExpectedTask source = sources.get(position);
    boolean isFlattened = input.sources().get(position).flattened();
    boolean isMatchedWhole =
        isFlattened
            && selectsByLabel
            && input.delivery() != Input.Delivery.EACH
            && Stream.concat(keys.stream(), filter.stream().map(Term::name))
                .allMatch(name -> source.isInherited.getOrDefault(name, false));
    boolean isListed = isFlattened && !isMatchedWhole;
    matchesWholeLists |= isMatchedWhole;
    readsAhead |= isListed;
    List<String> supplied =
        isFlattened
            ? labelsOfItems(task, input, position)
            : source.labelsOfResult(Attribute.ResultLabels::ofValue);
    Map<String, Boolean> isInherited = new HashMap<>(source.isInherited);
    supplied.forEach(name -> isInherited.putIfAbsent(name, false));
    isInherited.replaceAll((name, early) -> early || isFlattened || !source.task.isArray());

    List<Element> all = new ArrayList<>();
    List<Lost> lost = new ArrayList<>(source.lost);
    UnaryOperator<Value> tagged = value -> input.mixed() ? value.fromSource(position) : value;
    for (Call call : source.calls) {
      Set<Call> needs = Set.of(call);
      if (call.result().isEmpty() && !isListed) {
        all.add(
            new Element(
                call.isGap() ? Status.GAP : Status.MISSING, call.labels(), List.of(), needs));
      } else if (call.result().isEmpty()) {
        lost.addAll(call.isGap() ? List.of() : List.of(new Lost(call.labels(), List.of())));
      } else if (isMatchedWhole) {
        all.add(
            new Element(
                Status.READY,
                call.labels(),
                call.result().get().elements().stream().map(tagged).toList(),
                needs));
      } else {
        for (Value value :
            isFlattened ? call.result().get().elements() : List.of(call.result().get())) {
          all.add(
              new Element(
                  Status.READY,
                  withLabelsOf(value, supplied, call.labels()),
                  List.of(tagged.apply(value)),
                  needs));
        }
      }
    }
    return new ExpectedElements(isInherited, all, lost, source.gaps);
  }

  private ExpectedElements concatenate(List<ExpectedElements> parts) {
    Map<String, Boolean> common = new HashMap<>(parts.get(0).isInherited());
    for (ExpectedElements part : parts) {
      common.keySet().retainAll(part.isInherited().keySet());
      common.replaceAll((name, early) -> early && part.isInherited().get(name));
    }
    boolean keepsPositions =
        parts.size() == 1 && !input.sources().get(0).flattened() && !selectsByLabel;
    boolean hasGaps = parts.stream().anyMatch(part -> !part.gaps().isEmpty());
    return new ExpectedElements(
            common,
            parts.stream().flatMap(part -> part.all().stream()).toList(),
            parts.stream().flatMap(part -> part.lost().stream()).toList(),
            hasGaps && !keepsPositions ? input.parameter() : parts.get(0).gaps())
        .keeping(common.keySet());
  }
}
