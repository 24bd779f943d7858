package dev.flow.internal.engine.selection;

import dev.flow.FlowException;
import dev.flow.internal.label.CallSelector;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.RelatedCallLabelBounds;
import dev.flow.internal.label.Selector;
import dev.flow.internal.label.TaskOffRules;
import dev.flow.internal.label.TaskOrCallsName;
import dev.flow.internal.settings.SettingKeys;
import dev.flow.internal.store.Plan;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Which tasks and calls a plan singles out: by {@code run.only}, by {@code --force-tasks} and by
 * {@code retry --task}.
 */
public final class RunSelection {
  private final Plan plan;
  private final Map<String, List<CallSelector>> only;
  private final Map<String, List<CallSelector>> forced;
  private final Map<String, List<CallSelector>> retried;
  private final UnmatchedSelectors unmatched = new UnmatchedSelectors();
  private final Map<String, String> offByFlags = new HashMap<>();
  private final Map<String, Set<Selector>> needed;
  // For each task that a retry of some calls lets run, the calls related to those of other tasks.
  private final Map<String, Set<Selector>> relatedToRetried = new HashMap<>();

  /**
   * Reads a plan's selections.
   *
   * @throws FlowException if one names no task or label, or a task that cannot be selected so
   */
  public RunSelection(Plan plan, GraphLabels labels) {
    this.plan = plan;
    this.only = resolve(plan.settings().find(SettingKeys.ONLY).orElse(List.of()), true, labels);
    this.forced = resolve(plan.policy().forcedCalls(), false, labels);
    this.retried = resolve(plan.policy().retriedCalls(), false, labels);
    for (Task task : plan.graph().tasks()) {
      TaskOffRules.reasonFor(task, this::flagValueOf, offByFlags::containsKey)
          .ifPresent(reason -> offByFlags.put(task.name(), reason));
    }
    if (!only.isEmpty() && offByFlags.keySet().containsAll(only.keySet())) {
      String task = only.keySet().iterator().next();
      throw new FlowException(
          "%s selects %s, which is off: %s. Change that flag, or select another task."
              .formatted(SettingKeys.ONLY.name(), task, offByFlags.get(task)));
    }
    RelatedCallLabelBounds related = new RelatedCallLabelBounds(labels);
    this.needed = only.isEmpty() ? Map.of() : related.upstreamOf(only, offByFlags::containsKey);
    retried.keySet().forEach(task -> addRelatedToRetried(task, related));
  }

  private void addRelatedToRetried(String selected, RelatedCallLabelBounds related) {
    Map<String, List<CallSelector>> calls =
        Map.of(selected, retried.getOrDefault(selected, List.of()));
    for (Map<String, Set<Selector>> bounds :
        List.of(related.upstreamOf(calls, any -> false), related.downstreamOf(calls))) {
      bounds.forEach(
          (task, bound) ->
              relatedToRetried
                  .computeIfAbsent(task, first -> new HashSet<>())
                  .addAll(task.equals(selected) ? Set.of() : bound));
    }
  }

  private Map<String, List<CallSelector>> resolve(
      List<String> references, boolean mustMatch, GraphLabels labels) {
    Map<String, List<CallSelector>> selected = new LinkedHashMap<>();
    for (String text : references) {
      TaskOrCallsName reference = TaskOrCallsName.parse(text);
      Map<String, CallSelector> byTask = reference.resolve(labels);
      unmatched.add(reference, mustMatch, byTask);
      byTask.forEach(
          (name, selector) -> {
            Task task = plan.graph().task(name);
            if (task.isOnDemand() && (mustMatch || reference.call().isPresent())) {
              throw new FlowException(
                  "cannot select %s: %s runs only when a task calls it. Select that task."
                      .formatted(text, name));
            } else if (!task.isArray() && reference.call().isPresent()) {
              throw new FlowException(
                  "cannot select %s: %s is a job, which has only one call. Write %2$s."
                      .formatted(text, name));
            }
            selected.computeIfAbsent(name, first -> new ArrayList<>()).add(selector);
          });
    }
    return selected;
  }

  private Optional<Value> flagValueOf(Input input) {
    return input instanceof Input.FromFlag flag
        ? Optional.ofNullable(plan.flags().get(flag.flag())).map(Plan.Argument::value)
        : Optional.empty();
  }

  /** Why a task is off, as far as that is known before anything runs. */
  public Optional<String> offReasonOf(Task task) {
    if (isRestricted() && !task.isOnDemand() && !needed.containsKey(task.name())) {
      return Optional.of("%s does not need it".formatted(SettingKeys.ONLY.name()));
    }
    return Optional.ofNullable(offByFlags.get(task.name()));
  }

  UnmatchedSelectors unmatched() {
    return unmatched;
  }

  /** Whether {@code run.only} is set. */
  public boolean isRestricted() {
    return !only.isEmpty();
  }

  /** Empty if all the task's calls run. */
  public Optional<CallDemand> demandFor(Task task) {
    return Optional.ofNullable(needed.get(task.name()))
        .map(bound -> new CallDemand(only.getOrDefault(task.name(), List.of()), bound));
  }

  List<CallSelector> forcedIn(String task) {
    return forced.getOrDefault(task, List.of());
  }

  /** All the selectors that name calls of the task. */
  List<CallSelector> selectorsIn(String task) {
    return Stream.of(only, forced, retried)
        .flatMap(each -> each.getOrDefault(task, List.of()).stream())
        .toList();
  }

  /** Whether a retry of some calls may leave calls of this task out. */
  public boolean mayHoldCallsOf(String task) {
    return relatedToRetried.containsKey(task);
  }

  /** Whether a retry of other calls leaves this one out. */
  boolean isHeld(String task, int index, Labels labels) {
    Set<Selector> related = relatedToRetried.get(task);
    if (related == null) {
      return false;
    }
    return retried.getOrDefault(task, List.of()).stream()
            .noneMatch(selector -> selector.test(index, labels) == Selector.Match.YES)
        && related.stream().noneMatch(selector -> selector.mayMatch(labels));
  }
}
