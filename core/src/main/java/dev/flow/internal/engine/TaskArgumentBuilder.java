package dev.flow.internal.engine;

import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.engine.fanout.ComponentGroups;
import dev.flow.internal.engine.fanout.ElementSource;
import dev.flow.internal.engine.fanout.FanOut;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.GroupPairing;
import dev.flow.internal.engine.fanout.KnownElements;
import dev.flow.internal.engine.fanout.LabelJoin;
import dev.flow.internal.engine.fanout.UpstreamCallWithoutList;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.engine.fanout.ZipAlignment;
import dev.flow.internal.label.ElementLabelLayout;
import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.label.TaskOffRules;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Builds a task's arguments from flags and from the results of upstream tasks.
 *
 * <p>For example, {@code trim} is an array with three calls, and {@code index} is a job:
 *
 * <pre>{@code
 * Path align(@Result("trim") Path reads, @Result("index") Path genome, int threads)
 * }</pre>
 *
 * <p>All calls of the array {@code align} get the same {@code genome} and the same value of {@code
 * --threads}, so those are the {@linkplain #sharedArguments shared} arguments. The parameter {@code
 * reads} is {@linkplain #fanOut fanned}: align[1] gets the result of trim[1]. The inputs are
 * {@linkplain #areReady ready} once {@code index} has succeeded, even while {@code trim} is
 * running.
 */
final class TaskArgumentBuilder {
  private final Task task;
  private final TaskLabels labels;
  private final DispatcherContext context;
  private final ValueLimits limits;
  private final ListAndTableSplitter splitter;
  private final Map<String, WiredTaskRun> upstream;
  private final ElementSourceFactory elements;
  private final TaskFlagValues flags;
  private final List<WiredTaskRun> mustSucceedFirst;
  // The tasks that this one depends on as a whole, and not just for elements with certain labels.
  private final List<WiredTaskRun> usedWhole;
  // The inputs that are gathered for all calls at once, from only the elements that match a filter.
  private final List<Input.FromTasks> filteredGathers = new ArrayList<>();

  /**
   * Creates the inputs of a task.
   *
   * @param upstream the task's upstream tasks, by name
   */
  TaskArgumentBuilder(Task task, DispatcherContext context, Map<String, WiredTaskRun> upstream) {
    this.task = task;
    this.labels = context.labels().of(task.name());
    this.context = context;
    this.limits = context.limits();
    this.splitter = context.splitter();
    this.upstream = upstream;
    this.flags = new TaskFlagValues(task, context);
    this.elements = new ElementSourceFactory(labels, context, upstream, splitter);
    Set<String> required = new HashSet<>(task.after());
    Set<String> whole = new HashSet<>(task.after());
    for (Input.FromTasks input : wiredInputs()) {
      boolean selects = labels.of(input).selectsByLabel();
      boolean isGathered =
          input.delivery() == Input.Delivery.LIST || input.delivery() == Input.Delivery.GROUPS;
      if (selects && isGathered) {
        filteredGathers.add(input);
      }
      for (Input.Source source : input.sources()) {
        if (!runOf(source.task()).isArray() || (isGathered && !selects)) {
          required.add(source.task());
        }
        if (!selects) {
          whole.add(source.task());
        }
      }
    }
    this.mustSucceedFirst = required.stream().map(this::runOf).toList();
    this.usedWhole = whole.stream().map(this::runOf).toList();
  }

  /** Under {@code run.only}, asks for the upstream calls without which no call can be known. */
  void requestPrerequisites() {
    mustSucceedFirst.forEach(WiredTaskRun::requestAll);
    wiredInputs().forEach(elements::requestLists);
  }

  /** Catches up with the upstream tasks, and wakes the calls that have waited for their labels. */
  void refresh() {
    elements.refresh();
  }

  /** Whether calls can be created. Arrays that the task is chained to may still be running. */
  boolean areReady() {
    return haveRequiredTasksSucceeded()
        && gathered().allMatch(FanOutElement.Ready.class::isInstance);
  }

  /**
   * See {@link TaskFlagValues#prepare}. For once the other inputs are ready, which may make those
   * files.
   */
  boolean prepareFlags() {
    return flags.prepare();
  }

  void cancelFileJobs() {
    flags.cancel();
  }

  /** Whether no call can ever be created, because something that all calls need did not succeed. */
  boolean areUnavailable() {
    for (WiredTaskRun run : mustSucceedFirst) {
      if (run.hasEndedUnsuccessfully()) {
        return true;
      }
    }
    return !filteredGathers.isEmpty()
        && haveRequiredTasksSucceeded()
        && gathered().anyMatch(FanOutElement.Missing.class::isInstance);
  }

  private boolean haveRequiredTasksSucceeded() {
    for (WiredTaskRun run : mustSucceedFirst) {
      if (!run.hasSucceededOrIsOff()) {
        return false;
      }
    }
    return true;
  }

  private Stream<FanOutElement> gathered() {
    return filteredGathers.stream().map(elements::filteredList).toList().stream();
  }

  /**
   * Whether the upstream tasks have ended, as far as that decides how this task ends.
   *
   * @param lacksCalls whether a call of this task was skipped or could not be made. Otherwise it
   *     does not matter how a task ends from which it takes only elements with certain labels.
   */
  boolean haveEnded(boolean lacksCalls) {
    return (lacksCalls ? upstream.values() : usedWhole).stream().allMatch(WiredTaskRun::hasEnded);
  }

  /** Whether the task is certain to get less than all of its input. See {@link #haveEnded}. */
  boolean arePartial(boolean lacksCalls) {
    return (lacksCalls ? upstream.values() : usedWhole)
        .stream().anyMatch(WiredTaskRun::hasEndedUnsuccessfully);
  }

  boolean selectByLabel() {
    return usedWhole.size() < upstream.size();
  }

  /** How many elements {@code where} has left out so far, by parameter. */
  Map<String, Integer> leftOut() {
    return elements.leftOut();
  }

  AfterTaskResults afterTaskResults() {
    return task.after().stream()
        .map(name -> runOf(name).afterTaskResults())
        .reduce(AfterTaskResults.NONE, AfterTaskResults::plus);
  }

  /** The arguments that all calls share, by parameter and in order. */
  Map<String, Value> sharedArguments() {
    Map<String, Value> shared = new LinkedHashMap<>();
    task.inputs().stream()
        .filter(input -> !input.isFanned())
        .forEach(input -> shared.put(input.parameter(), wholeValueOf(input)));
    return shared;
  }

  /** The value of a parameter that {@code when} tests; empty until its sources have succeeded. */
  Optional<Value> conditionValueOf(Input input) {
    if (input instanceof Input.FromFlag flag) {
      return Optional.of(flags.given(flag));
    }
    return canWaitNoLongerFor(input)
            && ((Input.FromTasks) input)
                .sources().stream()
                    .noneMatch(source -> runOf(source.task()).hasEndedUnsuccessfully())
        ? Optional.of(wholeValueOf(input))
        : Optional.empty();
  }

  /** Whether all that an input comes from has ended. */
  boolean canWaitNoLongerFor(Input input) {
    return !(input instanceof Input.FromTasks wired)
        || wired.sources().stream().allMatch(source -> runOf(source.task()).hasEnded());
  }

  FanOut fanOut() {
    Map<String, ElementSource> fanned = new LinkedHashMap<>();
    Map<String, GroupPairing.Groups> firstGroups = new HashMap<>();
    for (InputLabels input : labels.fanned()) {
      String parameter = input.input().parameter();
      if (!(input.input() instanceof Input.FromTasks wired)) {
        ElementLabelLayout layout = input.layouts().get(0);
        fanned.put(
            parameter,
            new KnownElements(
                wholeValueOf(input.input()).elements(),
                item -> layout.labelsOf(Labels.NONE, item)));
      } else if (wired.delivery() == Input.Delivery.GROUPS) {
        String component = wired.groupBy().orElseThrow();
        GroupPairing.Groups own =
            new GroupPairing.Groups(
                parameter, ComponentGroups.of(wired, visitor -> forEachElement(wired, visitor)));
        GroupPairing.Groups leading =
            task.kind() == Task.Kind.ZIP
                ? firstGroups.computeIfAbsent(component, first -> own)
                : own;
        fanned.put(
            parameter,
            new KnownElements(
                GroupPairing.byComponent(leading, own, component),
                group -> Labels.automatic(component, group.component("key").orElseThrow())));
      } else if (!isOff(wired)) {
        fanned.put(parameter, elements.fannedSourceOf(wired));
      }
    }
    return new FanOut(labels, fanned, this::lossesOf, limits);
  }

  /** The joined inputs by parameter, without those whose sources are off. */
  Map<String, LabelJoin> joins() {
    return wiredInputs().stream()
        .filter(input -> input.delivery() == Input.Delivery.JOINED && !isOff(input))
        .collect(Collectors.toMap(Input::parameter, elements::joinOf));
  }

  /**
   * The upstream calls that returned no list, so that their items are absent from this task's
   * calls, with no gap to mark the place.
   */
  List<UpstreamCallWithoutList> lostUpstreamCalls() {
    return task.inputs().stream()
        .flatMap(input -> lossesOf(input.parameter()).all().stream())
        .distinct()
        .toList();
  }

  private ZipAlignment.LostCalls lossesOf(String parameter) {
    List<UpstreamCallWithoutList> own = new ArrayList<>();
    List<UpstreamCallWithoutList> inherited = new ArrayList<>();
    for (Input.FromTasks wired : wiredInputs()) {
      if (wired.parameter().equals(parameter) && wired.delivery() == Input.Delivery.EACH) {
        for (Input.Source source : wired.sources()) {
          WiredTaskRun run = runOf(source.task());
          own.addAll(source.flattened() ? run.outputs().callsWithoutResult() : List.of());
          inherited.addAll(run.lostUpstreamCalls());
        }
      }
    }
    return new ZipAlignment.LostCalls(own, inherited);
  }

  private Value wholeValueOf(Input input) {
    if (input instanceof Input.FromFlag flag) {
      return flags.argumentFor(flag);
    } else if (input instanceof Input.FromTasks wired) {
      if (isOff(wired)) {
        return Value.NULL;
      }
      return wired.delivery() == Input.Delivery.VALUE ? onlyValueOf(wired) : gather(wired);
    }
    return FileRef.unstamped(
            context.runDir().resolve(((Input.FromRunDir) input).folder()).toString())
        .toValue();
  }

  private Value onlyValueOf(Input.FromTasks wired) {
    List<Input.Source> on =
        wired.sources().stream().filter(source -> !runOf(source.task()).isOff()).toList();
    if (on.size() > 1) {
      throw new WiringException(
          "%s takes one value, but %s are on at once. Make their conditions exclude each other, or take a List."
              .formatted(
                  wired.parameter(),
                  on.stream().map(Input.Source::task).collect(Collectors.joining(" and "))));
    }
    Value value = context.store().valueOf(on.get(0).task(), 0);
    return wired.mixed() ? value.fromSource(wired.sources().indexOf(on.get(0))) : value;
  }

  private Value gather(Input.FromTasks wired) {
    if (filteredGathers.contains(wired)) {
      return ((FanOutElement.Ready) elements.filteredList(wired)).value();
    }
    Value.ListBuilder list = new Value.ListBuilder();
    forEachElement(
        wired,
        element -> {
          if ((long) list.size() + element.size() > limits.valueSize().bytes()) {
            throw new WiringException(
                limits.tooLargeMessage("the list gathered for " + wired.parameter()));
          }
          list.add(element);
        });
    return list.build();
  }

  /** Visits the elements of a gathered input that is ready. */
  private void forEachElement(Input.FromTasks wired, Consumer<Value> visitor) {
    if (filteredGathers.contains(wired)) {
      gather(wired).elements().forEach(visitor);
      return;
    }
    for (int position = 0; position < wired.sources().size(); position++) {
      Input.Source source = wired.sources().get(position);
      WiredTaskRun run = runOf(source.task());
      for (int call = 0; call < run.outputs().knownCalls(); call++) {
        if (run.outputs().resultAt(call) instanceof FanOutElement.Ready ready) {
          for (Value element :
              source.flattened() ? splitter.split(ready.value(), source) : List.of(ready.value())) {
            visitor.accept(wired.mixed() ? element.fromSource(position) : element);
          }
        }
      }
    }
  }

  private boolean isOff(Input.FromTasks input) {
    return TaskOffRules.hasOnlyOffSources(input, name -> runOf(name).isOff());
  }

  private List<Input.FromTasks> wiredInputs() {
    return task.inputs().stream()
        .filter(Input.FromTasks.class::isInstance)
        .map(Input.FromTasks.class::cast)
        .toList();
  }

  private WiredTaskRun runOf(String name) {
    return Objects.requireNonNull(upstream.get(name));
  }
}
