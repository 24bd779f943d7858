package dev.flow.internal.label;

import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Derives one task's labels from those of its upstream tasks, and checks how it uses them. */
final class TaskLabelsBuilder {
  private static final Attribute.ValueLabels NO_LABELS =
      new Attribute.ValueLabels(List.of(), Optional.empty());

  private final Task task;
  private final Function<String, TaskLabels> upstream;
  private final Consumer<GraphLabels.Mistake> mistakes;
  private final Optional<Attribute.ResultLabels> resultLabels;

  TaskLabelsBuilder(
      Task task, Function<String, TaskLabels> upstream, Consumer<GraphLabels.Mistake> mistakes) {
    this.task = task;
    this.upstream = upstream;
    this.mistakes = mistakes;
    this.resultLabels = task.attribute(Attribute.ResultLabels.class);
  }

  TaskLabels build() {
    Map<String, InputLabels> inputs = new LinkedHashMap<>();
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromTasks || input instanceof Input.FromFlag) {
        inputs.put(input.parameter(), labelsOf(input));
      }
    }
    List<InputLabels> fanned =
        inputs.values().stream().filter(input -> input.input().makesCalls()).toList();
    CallLabelLayout call =
        resultLabels.isEmpty()
            ? CallLabelLayout.NONE
            : CallLabelLayout.of(
                task,
                fanned,
                (parameter, message) -> report(Optional.of(parameter), "value", message));
    inputs.values().forEach(input -> checkJoin(input, call.schema()));
    checkLabelParameters(call.schema());
    checkZippedFilters(fanned);
    checkResult(call.schema());
    List<Attribute.LabelField> fields =
        resultLabels.map(Attribute.ResultLabels::ofValue).orElse(List.of());
    return new TaskLabels(
        task,
        inputs,
        call,
        new ElementLabelLayout(call.schema(), fields, Optional.empty(), !task.isArray()),
        gapsOfCalls(fanned),
        task.attribute(Attribute.When.class).isPresent()
            || TaskOffRules.reasonBySources(task, this::mayBeOff).isPresent());
  }

  private InputLabels labelsOf(Input input) {
    List<ElementLabelLayout> layouts = layoutsOf(input);
    LabelSchema elements = commonLabels(input, layouts);
    Selector filter =
        task.attribute(Attribute.Where.class, input)
            .flatMap(
                where ->
                    checked(
                        input, "where", elements, () -> parse(where.selector(), elements, input)))
            .orElse(Selector.ALL);
    Optional<List<String>> groupBy =
        task.attribute(Attribute.GroupBy.class, input).map(Attribute.GroupBy::labels);
    List<String> keys =
        groupBy
            .or(
                () ->
                    task.attribute(Attribute.JoinBy.class, input)
                        .map(Attribute.JoinBy::elementLabels))
            .orElse(List.of());
    LabelSchema delivered;
    if (groupBy.isPresent()) {
      delivered = groupedBy(groupBy.get(), elements, input);
    } else if (input instanceof Input.FromTasks wired && wired.groupBy().isPresent()) {
      delivered = keyOfGroup(wired, elements);
    } else {
      delivered = elements;
    }
    boolean mayBeEmpty =
        task.attribute(Attribute.EmptyIfOff.class, input).isPresent()
            && TaskOffRules.hasOnlyOffSources(input, this::mayBeOff)
            && isBesideOtherFannedInput(input);
    return new InputLabels(
        input,
        layouts,
        elements,
        filter,
        keys,
        delivered,
        !mayBeEmpty,
        gapsOf(input, elements, filter, keys));
  }

  private boolean mayBeOff(String source) {
    return upstream.apply(source).mayBeOff();
  }

  private boolean isBesideOtherFannedInput(Input input) {
    return task.inputs().stream().anyMatch(other -> !other.equals(input) && other.makesCalls());
  }

  private List<ElementLabelLayout> layoutsOf(Input input) {
    if (!(input instanceof Input.FromTasks wired)) {
      return List.of(layoutOfItems(input, 0, LabelSchema.NONE));
    }
    List<ElementLabelLayout> layouts = new ArrayList<>();
    for (Input.Source source : wired.sources()) {
      TaskLabels maker = upstream.apply(source.task());
      layouts.add(
          source.flattened()
              ? layoutOfItems(input, layouts.size(), maker.call().schema())
              : maker.result());
    }
    return layouts;
  }

  private ElementLabelLayout layoutOfItems(Input input, int source, LabelSchema ofCall) {
    Attribute.ValueLabels item =
        task.attribute(Attribute.ItemLabels.class, input)
            .map(labels -> labels.bySource().get(Math.min(source, labels.bySource().size() - 1)))
            .orElse(NO_LABELS);
    return new ElementLabelLayout(
        ofCall,
        item.fields(),
        item.automatic().map(type -> new LabelSchema.Spec(input.parameter(), type, false, true)),
        true);
  }

  /** A concatenation has the labels that all its sources have. */
  private LabelSchema commonLabels(Input input, List<ElementLabelLayout> layouts) {
    if (!(input instanceof Input.FromTasks wired) || layouts.size() == 1) {
      return layouts.get(0).schema();
    }
    Map<String, String> dropped = new HashMap<>();
    Map<String, LabelSchema.Spec> common = new LinkedHashMap<>();
    for (ElementLabelLayout layout : layouts) {
      dropped.putAll(layout.schema().dropped());
      layout.schema().specs().forEach(spec -> common.putIfAbsent(spec.name(), spec));
    }
    for (int source = 0; source < layouts.size(); source++) {
      String sourceName = wired.sources().get(source).task();
      for (LabelSchema.Spec spec : List.copyOf(common.values())) {
        Optional<LabelSchema.Spec> own = layouts.get(source).schema().find(spec.name());
        if (own.filter(other -> other.type().equals(spec.type())).isPresent()) {
          common.put(
              spec.name(),
              new LabelSchema.Spec(
                  spec.name(),
                  spec.type(),
                  spec.isDeclared() && own.get().isDeclared(),
                  spec.isEarly() && own.get().isEarly()));
        } else {
          common.remove(spec.name());
          dropped.put(
              spec.name(),
              "%s of %s keeps only the labels that all its sources have, and %s %s. Give it to all of them, with one type."
                  .formatted(
                      input.parameter(),
                      task.name(),
                      sourceName,
                      own.isEmpty() ? "lacks this label" : "has this label with another type"));
        }
      }
    }
    return new LabelSchema(
        List.copyOf(common.values()),
        dropped,
        layouts.stream().allMatch(layout -> layout.schema().isReliable()));
  }

  private LabelSchema groupedBy(List<String> keys, LabelSchema elements, Input input) {
    List<LabelSchema.Spec> specs =
        keys.stream()
            .flatMap(
                key ->
                    checked(
                        input, "groupBy", elements, () -> elements.require(key, elementsOf(input)))
                        .stream())
            .toList();
    return new LabelSchema(
        specs,
        droppedByGrouping(elements, keys, "add it to that groupBy"),
        elements.isReliable() && specs.size() == keys.size());
  }

  private LabelSchema keyOfGroup(Input.FromTasks input, LabelSchema elements) {
    String component = input.groupBy().orElseThrow();
    return new LabelSchema(
        task
            .attribute(Attribute.GroupKey.class, input)
            .map(key -> new LabelSchema.Spec(component, key.type(), false, true))
            .stream()
            .toList(),
        droppedByGrouping(
            elements,
            List.of(component),
            "take a List there instead of a Group, and group by both labels"),
        elements.isReliable());
  }

  private Map<String, String> droppedByGrouping(
      LabelSchema elements, List<String> keys, String advice) {
    Map<String, String> dropped = new HashMap<>(elements.dropped());
    for (String name : elements.names()) {
      dropped.put(
          name,
          "%s groups by %s, and keeps no other label. If all members of a group agree on %s, %s."
              .formatted(task.name(), String.join(",", keys), name, advice));
    }
    return dropped;
  }

  private Optional<String> gapsOf(
      Input input, LabelSchema elements, Selector filter, List<String> keys) {
    if (!(input instanceof Input.FromTasks wired)) {
      return Optional.empty();
    }
    List<String> inherited =
        wired.sources().stream()
            .flatMap(source -> upstream.apply(source.task()).gaps().stream())
            .toList();
    boolean filtersLate = !filter.names().stream().allMatch(elements::isEarly);
    boolean groupsLate =
        wired.delivery() == Input.Delivery.LABEL_GROUPS
            && !keys.stream().allMatch(elements::isEarly)
            && !isBesideOtherFannedInput(input);
    if (inherited.isEmpty() && !filtersLate && !groupsLate) {
      return Optional.empty();
    }
    boolean keepsPositions =
        wired.sources().size() == 1
            && !wired.sources().get(0).flattened()
            && filter.isAll()
            && keys.isEmpty();
    return Optional.of(keepsPositions ? inherited.get(0) : task.name() + " " + input.parameter());
  }

  /** Zipped inputs with different gaps have them closed first, so their calls have none. */
  private Optional<String> gapsOfCalls(List<InputLabels> fanned) {
    List<Optional<String>> distinct = fanned.stream().map(InputLabels::gaps).distinct().toList();
    if (task.kind() == Task.Kind.CROSS) {
      return Optional.of(task.name())
          .filter(any -> distinct.stream().anyMatch(Optional::isPresent));
    }
    return distinct.size() == 1 ? distinct.get(0) : Optional.empty();
  }

  private void checkJoin(InputLabels input, LabelSchema call) {
    task.attribute(Attribute.JoinBy.class, input.input())
        .ifPresent(
            join -> {
              for (int i = 0; i < join.callLabels().size(); i++) {
                String theirs = join.elementLabels().get(i);
                String ours = join.callLabels().get(i);
                checked(
                        input.input(),
                        "joinBy",
                        input.elements(),
                        () -> input.elements().require(theirs, elementsOf(input.input())))
                    .ifPresent(
                        element ->
                            checked(
                                input.input(),
                                "joinBy",
                                call,
                                () ->
                                    requireComparable(
                                        element, call.require(ours, calls()), input.input())));
              }
            });
  }

  private LabelSchema.Spec requireComparable(
      LabelSchema.Spec element, LabelSchema.Spec call, Input input) {
    if (!LabelValues.areComparable(element.type(), call.type())) {
      throw new IllegalArgumentException(
          "%s is %s in %s, and %s is %s in %s, so they are never equal. Give both the same type."
              .formatted(
                  element.name(),
                  LabelValues.simpleName(element.type()),
                  elementsOf(input),
                  call.name(),
                  LabelValues.simpleName(call.type()),
                  calls()));
    }
    return call;
  }

  private void checkLabelParameters(LabelSchema call) {
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromLabel wanted) {
        checked(input, "value", call, () -> call.require(wanted.label(), calls()))
            .filter(spec -> !spec.type().name().equals(wanted.type().name()))
            .ifPresent(
                spec ->
                    report(
                        Optional.of(input.parameter()),
                        "value",
                        "the label %s is %s, but %s is %s. Declare it as %2$s."
                            .formatted(
                                spec.name(),
                                LabelValues.simpleName(spec.type()),
                                input.parameter(),
                                LabelValues.simpleName(wanted.type()))));
      }
    }
  }

  private void checkZippedFilters(List<InputLabels> fanned) {
    for (InputLabels input : fanned) {
      if (task.kind() == Task.Kind.ZIP && fanned.size() > 1 && !input.filter().isAll()) {
        report(
            Optional.of(input.input().parameter()),
            "where",
            "filtering %s would put it out of step with the parameters that it is zipped with. Give the others joinBy, or take every combination with @Array(cross = true)."
                .formatted(input.input().parameter()));
      }
    }
  }

  private void checkResult(LabelSchema call) {
    resultLabels.stream()
        .flatMap(ResultLabelCheck::fieldsOf)
        .forEach(
            field ->
                call.find(field.label())
                    .filter(
                        spec ->
                            spec.isDeclared()
                                && !LabelValues.areComparable(spec.type(), field.type()))
                    .ifPresent(
                        spec ->
                            report(
                                Optional.empty(),
                                "",
                                "%s have the label %s as %s, and its result has it as %s. A label never changes, so give both the same type, or rename one."
                                    .formatted(
                                        calls(),
                                        spec.name(),
                                        LabelValues.simpleName(spec.type()),
                                        LabelValues.simpleName(field.type())))));
  }

  private static Selector parse(String selector, LabelSchema elements, Input input) {
    return new Selector(
        Selector.termsOf(selector).stream()
            .map(term -> elements.conditionOf(term, elementsOf(input)))
            .toList());
  }

  /** Runs a check. A name is not reported as unknown if a mistake upstream may have lost it. */
  private <T> Optional<T> checked(
      Input input, String attribute, LabelSchema schema, Supplier<T> check) {
    try {
      return Optional.of(check.get());
    } catch (IllegalArgumentException e) {
      if (schema.isReliable() || !(e instanceof UnknownLabelException)) {
        mistakes.accept(
            new GraphLabels.Mistake(task.name(), Optional.of(input.parameter()), attribute, e));
      }
      return Optional.empty();
    }
  }

  private void report(Optional<String> parameter, String attribute, String message) {
    mistakes.accept(
        new GraphLabels.Mistake(
            task.name(), parameter, attribute, new IllegalArgumentException(message)));
  }

  private String calls() {
    return "the calls of " + task.name();
  }

  private static String elementsOf(Input input) {
    return "the elements of "
        + ((Input.FromTasks) input)
            .sources().stream().map(Input.Source::task).collect(Collectors.joining(" and "));
  }
}
