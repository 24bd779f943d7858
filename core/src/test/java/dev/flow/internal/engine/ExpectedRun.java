package dev.flow.internal.engine;

import dev.flow.State;
import dev.flow.internal.value.Value;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * What the rules for labels say that a run of a {@link Model} gives. It works out one whole task
 * after another, and uses nothing of the engine or of the package {@code label}.
 */
final class ExpectedRun {
  final Map<String, ExpectedTask> tasks = new LinkedHashMap<>();

  /**
   * A call, or a gap in the indices.
   *
   * @param arguments empty unless the call is executed
   */
  record Call(
      String task,
      int index,
      Optional<State> state,
      Map<String, String> labels,
      Optional<List<Value>> arguments,
      Optional<Value> result) {
    boolean isGap() {
      return state.isEmpty();
    }
  }

  /** Leaves out the tasks that these rules do not cover, and all that depend on them. */
  ExpectedRun(Model model) {
    for (Model.Node node : model.nodes.values()) {
      if (tasks.keySet().containsAll(node.toTask().upstream())) {
        ExpectedTask task = new ExpectedTask(node.toTask(), model, tasks);
        if (!task.zipsLostLists) {
          tasks.put(node.name, task);
        }
      }
    }
  }

  /** The task and all that it depends on. */
  Set<ExpectedTask> withAncestors(ExpectedTask task) {
    Set<ExpectedTask> all = new HashSet<>(Set.of(task));
    task.task.upstream().forEach(name -> all.addAll(withAncestors(tasks.get(name))));
    return all;
  }

  /** Adds calls to a set, with all that they need. */
  void addWithNeeds(Collection<Call> calls, Set<Call> found) {
    for (Call call : calls) {
      if (found.add(call)) {
        addWithNeeds(tasks.get(call.task()).needs.get(call.index()), found);
      }
    }
  }
}
