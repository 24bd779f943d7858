package dev.flow.internal.cache;

import static java.util.stream.Collectors.joining;

import dev.flow.internal.graph.Relatives;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.Basis;
import dev.flow.internal.store.CallRecord;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Forms;
import dev.flow.internal.value.Value;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Makes the keys of one task's calls. What the calls share is hashed once. */
public final class CallKeys {
  // Enough to tell which of some thousand files changed; past that, only that the argument did.
  private static final int SHARED_BYTES_KEPT = 1 << 20;
  private static final int FANNED_BYTES_KEPT = 1 << 13;
  private static final int PREVIEW_LENGTH = 200;

  private final Task task;
  private final List<String> fannedParameters;
  private final Basis basis;
  private final Digest common;
  private final Digest.Builder hasher = Digest.builder();

  /**
   * Prepares the keys.
   *
   * @param software see {@link TaskOptions#software()}
   * @param after the combined keys of the tasks that this one only runs after
   * @param shared the arguments that every call gets, by parameter
   */
  public CallKeys(
      Graph graph,
      Task task,
      Map<String, String> software,
      Digest after,
      Map<String, Value> shared) {
    this.task = task;
    this.fannedParameters =
        task.inputs().stream().filter(Input::isFanned).map(Input::parameter).toList();
    Map<String, String> abridged = new LinkedHashMap<>();
    Map<String, Digest> digests = new TreeMap<>();
    shared.forEach(
        (parameter, value) -> {
          Digest digest = Digest.of(Forms.canonical(value));
          digests.put(parameter, digest);
          abridged.put(
              parameter,
              (value.size() <= SHARED_BYTES_KEPT ? value : excerpt(value, digest)).toString());
        });
    List<Task> callees =
        task.calling().callees().isEmpty()
            ? List.of()
            : new Relatives(graph).calledBy(Set.of(task.name()));
    Map<String, Digest> installed = new TreeMap<>();
    software.forEach((name, text) -> installed.put(name, Digest.of(Value.ofText(text))));
    this.basis = new Basis(versions(graph, task), code(task, callees), installed, after, abridged);

    Digest.Builder key = Digest.builder().add(task.caching().namespace()).add(task.name());
    key.add(basis.versions()).add(basis.code()).add(after);
    installed.forEach((name, digest) -> key.add("@" + name).add(digest));
    digests.keySet().removeIf(parameter -> !counts(parameter));
    digests.forEach((parameter, digest) -> key.add(parameter).add(digest));
    this.common = key.build();
  }

  /** The key of the call with these fanned arguments. */
  public Digest of(List<Value> fanned) {
    Digest.Builder key = hasher.add(common);
    for (int i = 0; i < fanned.size(); i++) {
      add(key, fannedParameters.get(i), fanned.get(i));
    }
    // With a common start, the keys of one task lie together in a manifest of any size.
    return key.build().startingLike(common);
  }

  public Basis basis() {
    return basis;
  }

  /** Fanned arguments as a {@link CallRecord} holds them. */
  public static List<Value> abridge(List<Value> fanned) {
    List<Value> abridged = new ArrayList<>(fanned);
    abridged.replaceAll(
        value ->
            value.size() <= FANNED_BYTES_KEPT
                ? value
                : excerpt(value, Digest.of(Forms.canonical(value))));
    return abridged;
  }

  List<String> fannedParameters() {
    return fannedParameters;
  }

  boolean counts(String parameter) {
    return !task.caching().ignored().contains(parameter);
  }

  private void add(Digest.Builder key, String parameter, Value value) {
    if (counts(parameter)) {
      key.add(parameter).add(Forms.canonical(value));
    }
  }

  /** A large value shrinks to its beginning, to show, and its digest, to compare. */
  private static Value excerpt(Value value, Digest digest) {
    return Value.ofText(Forms.preview(value, PREVIEW_LENGTH) + " " + digest);
  }

  private static String code(Task task, List<Task> callees) {
    if (callees.isEmpty() || !task.caching().followsCode()) {
      return task.caching().code();
    }
    Digest.Builder code = Digest.builder().add(task.caching().code());
    callees.stream()
        .sorted(Comparator.comparing(Task::name))
        .forEach(callee -> code.add(callee.name()).add(callee.caching().code()));
    return code.build().toString();
  }

  // A task without a version adds nothing, so renaming or inserting one upstream reruns nothing.
  private static String versions(Graph graph, Task task) {
    if (graph.tasks().stream().allMatch(other -> other.caching().version().isEmpty())) {
      return "";
    }
    Set<String> lineage = new Relatives(graph).withAncestors(Set.of(task.name()));
    new Relatives(graph).calledBy(lineage).forEach(callee -> lineage.add(callee.name()));
    return graph.tasks().stream()
        .filter(other -> lineage.contains(other.name()) && !other.caching().version().isEmpty())
        .map(other -> other.name() + "=" + Value.ofText(other.caching().version()))
        .sorted()
        .collect(joining(","));
  }
}
