package dev.flow.internal.engine;

import static java.util.Objects.requireNonNull;

import dev.flow.State;
import dev.flow.internal.cache.AfterTaskResults;
import dev.flow.internal.engine.fanout.ConcatenatedElements;
import dev.flow.internal.engine.fanout.ElementSource;
import dev.flow.internal.engine.fanout.FanOut;
import dev.flow.internal.engine.fanout.FanOutElement;
import dev.flow.internal.engine.fanout.WiringException;
import dev.flow.internal.engine.fanout.ZipAlignment;
import dev.flow.internal.model.CallId;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjIntConsumer;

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
final class TaskInputs {
  private final Task task;
  private final DispatcherContext context;
  private final ValueLimits limits;
  private final ListAndTableSplitter items;
  private final Map<String, WiredTaskRun> upstream;
  private final List<WiredTaskRun> mustSucceedFirst;

  /**
   * Creates the inputs of a task.
   *
   * @param upstream the task's upstream tasks, by name
   */
  TaskInputs(Task task, DispatcherContext context, Map<String, WiredTaskRun> upstream) {
    this.task = task;
    this.context = context;
    this.limits = context.limits();
    this.items = new ListAndTableSplitter(context);
    this.upstream = upstream;
    Set<String> requiredTaskNames = new HashSet<>(task.after());
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromTasks wired) {
        wired.sources().stream()
            .map(Input.Source::task)
            .filter(source -> wired.delivery() != Input.Delivery.EACH || !runOf(source).isArray())
            .forEach(requiredTaskNames::add);
      }
    }
    this.mustSucceedFirst = requiredTaskNames.stream().map(this::runOf).toList();
  }

  /** Whether calls can be created. Arrays that the task is chained to may still be running. */
  boolean areReady() {
    for (WiredTaskRun run : mustSucceedFirst) {
      if (run.state() != State.SUCCEEDED) {
        return false;
      }
    }
    return true;
  }

  /** Whether no call can ever be created, because a required upstream task did not succeed. */
  boolean areUnavailable() {
    for (WiredTaskRun run : mustSucceedFirst) {
      if (hasEndedUnsuccessfully(run)) {
        return true;
      }
    }
    return false;
  }

  boolean haveEnded() {
    return upstream.values().stream().allMatch(run -> run.state().hasEnded());
  }

  /** Whether the task is certain to get less than all of its input. */
  boolean arePartial() {
    return upstream.values().stream().anyMatch(TaskInputs::hasEndedUnsuccessfully);
  }

  private static boolean hasEndedUnsuccessfully(WiredTaskRun run) {
    return run.state().hasEnded() && run.state() != State.SUCCEEDED;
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

  FanOut fanOut() {
    Map<String, ElementSource> fanned = new LinkedHashMap<>();
    Map<String, ZipAlignment.Groups> firstGroups = new HashMap<>();
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromTasks wired && wired.delivery() == Input.Delivery.GROUPS) {
        String component = wired.groupBy().orElseThrow();
        ZipAlignment.Groups own = new ZipAlignment.Groups(wired.parameter(), groups(wired));
        ZipAlignment.Groups leading =
            task.kind() == Task.Kind.ZIP
                ? firstGroups.computeIfAbsent(component, first -> own)
                : own;
        fanned.put(
            input.parameter(), ElementSource.of(ZipAlignment.pairByKey(leading, own, component)));
      } else if (input.isFanned()) {
        fanned.put(input.parameter(), elementSourceOf(input));
      }
    }
    return new FanOut(task, fanned, this::lossesOf, limits);
  }

  /**
   * The upstream calls that returned no list, so that their items are absent from this task's
   * calls, with no gap to mark the place.
   */
  List<CallId> lostUpstreamCalls() {
    return task.inputs().stream()
        .flatMap(input -> lossesOf(input.parameter()).all().stream())
        .distinct()
        .toList();
  }

  private ZipAlignment.LostCalls lossesOf(String parameter) {
    List<CallId> own = new ArrayList<>();
    List<CallId> inherited = new ArrayList<>();
    for (Input input : task.inputs()) {
      if (input.parameter().equals(parameter)
          && input instanceof Input.FromTasks wired
          && wired.delivery() == Input.Delivery.EACH) {
        for (Input.Source source : wired.sources()) {
          WiredTaskRun run = runOf(source.task());
          own.addAll(source.flattened() ? run.callsWithoutResult() : List.of());
          inherited.addAll(run.lostUpstreamCalls());
        }
      }
    }
    return new ZipAlignment.LostCalls(own, inherited);
  }

  private Value wholeValueOf(Input input) {
    if (input instanceof Input.FromFlag flag) {
      Value value = requireNonNull(context.plan().flags().get(flag.flag())).value();
      boolean isContentInKey =
          flag.content() && !task.caching().ignored().contains(flag.parameter());
      // The stamped value is stored. Otherwise a task that writes into its input folder would find
      // its own keys changed after a takeover.
      return isContentInKey && !ValueTransforms.files(value).isEmpty()
          ? context
              .store()
              .stampedFlagValue(
                  task.name(),
                  flag.parameter(),
                  () ->
                      items.expandTable(context.cacheSources().stamper().stamp(value), flag.row()))
          : items.expandTable(value, flag.row());
    } else if (input instanceof Input.FromTasks wired) {
      return wired.delivery() == Input.Delivery.VALUE
          ? context.store().valueOf(wired.sources().get(0).task(), 0)
          : gather(wired);
    }
    return FileRef.unstamped(
            context.runDir().resolve(((Input.FromRunDir) input).folder()).toString())
        .toValue();
  }

  private ElementSource elementSourceOf(Input input) {
    if (!(input instanceof Input.FromTasks wired)) {
      return ElementSource.of(wholeValueOf(input).elements());
    }
    return new ConcatenatedElements(
        wired.sources().stream()
            .map(
                source ->
                    source.flattened()
                        ? new FlattenedElements(
                            runOf(source.task()), value -> items.split(value, source), limits)
                        : (ElementSource) new UpstreamCallElements(runOf(source.task())))
            .toList(),
        wired.mixed());
  }

  private Value gather(Input.FromTasks wired) {
    Value.ListBuilder list = new Value.ListBuilder();
    forEachElement(
        wired,
        (element, source) -> {
          if ((long) list.size() + element.size() > limits.valueSize().bytes()) {
            throw new WiringException(
                limits.tooLargeMessage("the list gathered for " + wired.parameter()));
          }
          list.add(wired.mixed() ? element.fromSource(source) : element);
        });
    return list.build();
  }

  /**
   * Groups an input's elements. The map is keyed by the canonical form of the group keys, in order
   * of first appearance.
   */
  private Map<Value, Value> groups(Input.FromTasks wired) {
    record Members(Value key, List<Value> items) {}
    String component = wired.groupBy().orElseThrow();
    Map<Value, Members> groups = new LinkedHashMap<>();
    forEachElement(
        wired,
        (element, source) -> {
          Value key =
              element
                  .component(component)
                  .orElseThrow(
                      () ->
                          new WiringException(
                              "an element for %s is null, so it has no %s to group by."
                                  .formatted(wired.parameter(), component)));
          Value identity = ValueTransforms.canonical(ValueTransforms.withoutStamps(key));
          groups
              .computeIfAbsent(identity, first -> new Members(key, new ArrayList<>()))
              .items()
              .add(element);
        });
    Map<Value, Value> values = new LinkedHashMap<>();
    groups.forEach(
        (identity, group) -> values.put(identity, Value.groupOf(group.key(), group.items())));
    return values;
  }

  /**
   * Visits the elements of an input whose sources have all ended, each with the position of its
   * source.
   */
  private void forEachElement(Input.FromTasks wired, ObjIntConsumer<Value> visitor) {
    for (int position = 0; position < wired.sources().size(); position++) {
      Input.Source source = wired.sources().get(position);
      WiredTaskRun run = runOf(source.task());
      for (int call = 0; call < run.knownCalls(); call++) {
        if (run.resultAt(call) instanceof FanOutElement.Ready ready) {
          for (Value element :
              source.flattened() ? items.split(ready.value(), source) : List.of(ready.value())) {
            visitor.accept(element, position);
          }
        }
      }
    }
  }

  private WiredTaskRun runOf(String name) {
    return requireNonNull(upstream.get(name));
  }
}
