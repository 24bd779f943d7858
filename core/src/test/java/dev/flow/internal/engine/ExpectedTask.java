package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.engine.ExpectedElements.Element;
import dev.flow.internal.engine.ExpectedElements.Lost;
import dev.flow.internal.engine.ExpectedElements.Status;
import dev.flow.internal.engine.ExpectedElements.Term;
import dev.flow.internal.engine.ExpectedRun.Call;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** The calls of one task, and how it ends. This is part of {@link ExpectedRun}. */
final class ExpectedTask {
  final Task task;
  final Map<String, Boolean> isInherited = new HashMap<>();
  final List<Call> calls = new ArrayList<>();
  final List<Lost> lost = new ArrayList<>();

  /** For each call, the upstream calls that it needs directly. */
  final List<Set<Call>> needs = new ArrayList<>();

  /** The upstream calls without which the task has no call. */
  final Set<Call> prerequisites = new HashSet<>();

  /** A mistake in the wiring may be found before or after an upstream task fails. */
  Set<State> possibleStates = Set.of(State.SKIPPED);

  String gaps = "";
  boolean isOff;
  boolean readsAhead;

  /** Whether a zip lacks the lists of failed calls. {@code ZipAlignment} has rules of its own. */
  boolean zipsLostLists;

  private final Model model;
  private final List<ExpectedTask> upstream;
  private final Map<Input, ExpectedInput> wired = new HashMap<>();
  private final Set<ExpectedTask> required = new HashSet<>();
  private final Set<ExpectedTask> usedWhole = new HashSet<>();
  private final Map<Input, ExpectedElements> fanned = new LinkedHashMap<>();
  private final Map<Input, Element> shared = new HashMap<>();

  ExpectedTask(Task task, Model model, Map<String, ExpectedTask> earlier) {
    this.task = task;
    this.model = model;
    this.upstream = task.upstream().stream().map(earlier::get).toList();
    task.after().forEach(name -> required.add(earlier.get(name)));
    usedWhole.addAll(required);
    task.inputs().forEach(input -> read(input, earlier));
    required.forEach(source -> prerequisites.addAll(source.calls));
    combineLabels();
    isOff = isSwitchedOff();
    if (!isOff) {
      run();
    }
  }

  boolean hasSucceededOrIsOff() {
    return isOff || possibleStates.contains(State.SUCCEEDED);
  }

  List<String> labelsOfResult(Function<Attribute.ResultLabels, List<Attribute.LabelField>> part) {
    return part.apply(task.attribute(Attribute.ResultLabels.class).orElseThrow()).stream()
        .map(Attribute.LabelField::label)
        .toList();
  }

  private void read(Input input, Map<String, ExpectedTask> earlier) {
    if (input instanceof Input.FromFlag flag && flag.isFanned()) {
      List<String> names = ExpectedInput.labelsOfItems(task, flag, 0);
      Map<String, Boolean> known = new HashMap<>();
      names.forEach(name -> known.put(name, true));
      fanned.put(
          flag,
          new ExpectedElements(
              known,
              model.flags.get(flag.flag()).elements().stream()
                  .map(
                      item ->
                          new Element(
                              Status.READY,
                              ExpectedInput.withLabelsOf(item, names, Map.of()),
                              List.of(item),
                              Set.of()))
                  .toList(),
              List.of(),
              ""));
    } else if (input instanceof Input.FromFlag flag) {
      shared.put(
          flag, ExpectedInput.argument(Status.READY, model.flags.get(flag.flag()), Set.of()));
    } else if (input instanceof Input.FromTasks fromTasks) {
      ExpectedInput own = new ExpectedInput(task, fromTasks, earlier);
      wired.put(input, own);
      readsAhead |= own.readsAhead;
      own.sources.stream()
          .filter(source -> !source.task.isArray() || !(input.isFanned() || own.selectsByLabel))
          .forEach(required::add);
      usedWhole.addAll(own.selectsByLabel ? List.of() : own.sources);
      if (input.makesCalls()) {
        fanned.put(input, own.fanned());
      } else if (!input.isFanned()) {
        shared.put(input, own.shared());
        prerequisites.addAll(own.shared().needs());
      }
    }
  }

  private void combineLabels() {

    List<String> gapsOfInputs =
        fanned.values().stream().map(ExpectedElements::gaps).distinct().toList();
    if (task.kind() == Task.Kind.CROSS) {
      List<String> all =
          fanned.keySet().stream()
              .filter(this::addsLabels)
              .flatMap(input -> fanned.get(input).isInherited().keySet().stream())
              .toList();
      fanned.replaceAll(
          (input, elements) -> {
            if (!addsLabels(input)) {
              return elements.keeping(List.of());
            }
            Map<String, String> names = new HashMap<>();
            elements
                .isInherited()
                .keySet()
                .forEach(
                    name ->
                        names.put(
                            name,
                            Collections.frequency(all, name) > 1
                                ? input.parameter() + "." + name
                                : name));
            return elements.renamed(names);
          });
      gaps = gapsOfInputs.equals(List.of("")) ? "" : task.name();
    } else if (gapsOfInputs.size() == 1) {
      gaps = gapsOfInputs.get(0);
    } else if (gapsOfInputs.size() > 1) {
      fanned.replaceAll((input, elements) -> elements.withoutGaps());
      readsAhead = true;
    }
    fanned.keySet().stream()
        .filter(this::addsLabels)
        .map(fanned::get)
        .forEach(
            each ->
                each.isInherited()
                    .forEach((name, early) -> isInherited.merge(name, early, Boolean::logicalOr)));
  }

  private boolean isSwitchedOff() {
    for (Attribute.When when : task.attribute(Attribute.When.class).stream().toList()) {
      Map<String, String> known = new HashMap<>();
      shared.forEach(
          (input, argument) -> {
            if (argument.status() == Status.READY) {
              known.put(input.parameter(), argument.values().get(0).toString());
            }
          });
      if (!ExpectedElements.mayMatch(Term.parse(when.selector()), known)) {
        return true;
      }
    }
    return task.inputs().stream().anyMatch(input -> isOff(input) && !isOptional(input))
        || (task.isArray() && fanned.keySet().stream().allMatch(this::isOff));
  }

  private void run() {
    if (!required.stream().allMatch(ExpectedTask::hasSucceededOrIsOff)
        || has(shared.values(), Status.MISSING)) {
      lost.add(Lost.ANYTHING);
      return;
    }
    fanned.keySet().removeIf(this::isOff);
    fanned.values().forEach(each -> lost.addAll(each.lost()));
    zipsLostLists = task.kind() == Task.Kind.ZIP && fanned.size() > 1 && !lost.isEmpty();
    Optional<List<Map<Input, Element>>> rows =
        task.kind() == Task.Kind.ZIP ? zip() : Optional.of(cross());
    if (rows.isEmpty() || has(shared.values(), Status.REJECTED)) {
      lost.add(Lost.ANYTHING);
      possibleStates =
          upstream.stream().allMatch(ExpectedTask::hasSucceededOrIsOff)
              ? Set.of(State.FAILED)
              : Set.of(State.FAILED, State.SKIPPED);
      return;
    }
    rows.get().forEach(this::addCall);
    long succeeded = count(State.SUCCEEDED);
    boolean lacksCalls =
        count(State.SKIPPED) > 0 || lost.stream().anyMatch(each -> each.mayHave(Map.of()));
    if (succeeded < task.minSuccess() * (succeeded + count(State.FAILED))) {
      possibleStates = Set.of(State.FAILED);
    } else if ((lacksCalls ? upstream : usedWhole)
        .stream().allMatch(ExpectedTask::hasSucceededOrIsOff)) {
      possibleStates = Set.of(State.SUCCEEDED);
    }
  }

  private List<Map<Input, Element>> cross() {
    List<Map<Input, Element>> rows = List.of(Map.of());
    for (Map.Entry<Input, ExpectedElements> input : fanned.entrySet()) {
      List<Map<Input, Element>> longer = new ArrayList<>();
      for (Map<Input, Element> row : rows) {
        for (Element element : input.getValue().all()) {
          longer.add(new HashMap<>(row));
          longer.get(longer.size() - 1).put(input.getKey(), element);
        }
      }
      rows = longer;
    }
    return rows;
  }

  /** Empty if the inputs differ in length, or in the keys of their groups. */
  private Optional<List<Map<Input, Element>>> zip() {
    Input leading = fanned.keySet().iterator().next();
    int length = fanned.get(leading).all().size();
    if (fanned.values().stream().anyMatch(each -> each.all().size() != length)) {
      return Optional.empty();
    }
    List<Map<Input, Element>> rows =
        Stream.<Map<Input, Element>>generate(HashMap::new).limit(length).toList();
    for (Input input : fanned.keySet()) {
      boolean pairsByKey =
          !input.equals(leading)
              && !groupKeysOf(input).isEmpty()
              && groupKeysOf(input).equals(groupKeysOf(leading));
      for (int row = 0; row < length; row++) {
        int position = pairsByKey ? groupsOf(input).indexOf(groupsOf(leading).get(row)) : row;
        if (position < 0) {
          return Optional.empty();
        }
        rows.get(row).put(input, fanned.get(input).all().get(position));
      }
    }
    return Optional.of(rows);
  }

  private Set<String> groupKeysOf(Input input) {
    return wired.containsKey(input) ? Set.copyOf(wired.get(input).keys) : Set.of();
  }

  private List<Map<String, String>> groupsOf(Input input) {
    ExpectedElements groups = wired.get(input).fanned();
    return (gaps.isEmpty() ? groups.withoutGaps() : groups)
        .all().stream().map(Element::labels).toList();
  }

  private void addCall(Map<Input, Element> row) {
    Map<String, String> labels = new HashMap<>();
    boolean disagrees =
        row.values().stream()
            .anyMatch(
                one -> row.values().stream().anyMatch(other -> differInADeclaredLabel(one, other)));
    for (String name : isInherited.keySet()) {
      // An inherited label counts before one that a result supplies.
      List<Optional<String>> values =
          fanned.keySet().stream()
              .filter(
                  input -> addsLabels(input) && fanned.get(input).isInherited().containsKey(name))
              .sorted(Comparator.comparing(input -> !fanned.get(input).isInherited().get(name)))
              .map(input -> Optional.ofNullable(row.get(input).labels().get(name)))
              .toList();
      values.stream().limit(1).flatMap(Optional::stream).forEach(value -> labels.put(name, value));
    }
    List<Element> arguments =
        task.inputs().stream().map(input -> argumentOf(input, row, labels)).toList();
    Optional<List<Value>> values = Optional.empty();
    Optional<Value> result = Optional.empty();
    Optional<State> state;
    if (has(arguments, Status.GAP)) {
      state = Optional.empty();
    } else if (disagrees || has(arguments, Status.REJECTED)) {
      state = Optional.of(State.FAILED);
    } else if (has(arguments, Status.MISSING)) {
      state = Optional.of(State.SKIPPED);
    } else {
      values = Optional.of(arguments.stream().map(each -> each.values().get(0)).toList());
      result =
          model
              .execute(task.name(), calls.size(), values.get())
              .filter(value -> keepsLabels(value, labels));
      state = Optional.of(result.isPresent() ? State.SUCCEEDED : State.FAILED);
    }
    calls.add(new Call(task.name(), calls.size(), state, labels, values, result));
    needs.add(Set.copyOf(arguments.stream().flatMap(each -> each.needs().stream()).toList()));
  }

  private Element argumentOf(Input input, Map<Input, Element> row, Map<String, String> labels) {
    if (input instanceof Input.FromLabel wanted) {
      String text = labels.get(wanted.label());
      return text == null
          ? ExpectedInput.argument(Status.MISSING, Value.NULL, Set.of())
          : ExpectedInput.argument(
              Status.READY,
              LabelledTask.isBoolean(wanted.label()) ? Value.ofJson(text) : Value.ofText(text),
              Set.of());
    } else if (input.makesCalls()) {
      return row.getOrDefault(input, ExpectedInput.argument(Status.READY, Value.NULL, Set.of()));
    }
    return input.isFanned() ? wired.get(input).joined(labels) : shared.get(input);
  }

  private boolean keepsLabels(Value result, Map<String, String> labels) {
    List<String> names =
        labelsOfResult(
            result.isList() ? Attribute.ResultLabels::ofItems : Attribute.ResultLabels::ofValue);
    return (result.isList() ? result.elements() : List.of(result))
        .stream()
            .allMatch(
                value ->
                    ExpectedElements.mayEqual(
                        labels, ExpectedInput.withLabelsOf(value, names, Map.of())));
  }

  /** An automatic label has its parameter's name, which ends in a digit. */
  private static boolean isDeclared(String label) {
    return !Character.isDigit(label.charAt(label.length() - 1));
  }

  private static boolean differInADeclaredLabel(Element one, Element other) {
    return one.labels().keySet().stream()
        .anyMatch(
            name ->
                isDeclared(name)
                    && other.labels().containsKey(name)
                    && !one.labels().get(name).equals(other.labels().get(name)));
  }

  private boolean addsLabels(Input input) {
    return !(isOptional(input)
        && mayBeOff(input)
        && task.inputs().stream().filter(Input::makesCalls).count() > 1);
  }

  private boolean mayBeOff() {
    return task.attribute(Attribute.When.class).isPresent()
        || task.inputs().stream().anyMatch(input -> mayBeOff(input) && !isOptional(input))
        || (task.isArray()
            && task.inputs().stream().filter(Input::makesCalls).allMatch(this::mayBeOff));
  }

  private boolean mayBeOff(Input input) {
    return wired.containsKey(input)
        && wired.get(input).sources.stream().allMatch(source -> source.mayBeOff());
  }

  private boolean isOptional(Input input) {
    return task.attribute(Attribute.EmptyIfOff.class, input).isPresent();
  }

  private boolean isOff(Input input) {
    return wired.containsKey(input) && wired.get(input).isOff();
  }

  private long count(State state) {
    return calls.stream().filter(call -> call.state().equals(Optional.of(state))).count();
  }

  private static boolean has(Collection<Element> elements, Status status) {
    return elements.stream().anyMatch(each -> each.status() == status);
  }
}
