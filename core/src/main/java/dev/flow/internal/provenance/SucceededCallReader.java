package dev.flow.internal.provenance;

import dev.flow.internal.files.RunRelocation;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.Labels;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.protocol.ChildRequest;
import dev.flow.internal.store.Plan;
import dev.flow.internal.store.db.RunReader;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Input;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The calls of one run that have succeeded, read one task at a time. */
final class SucceededCallReader {
  private final RunFolder folder;
  private final RunRelocation relocation;
  private final Plan plan;
  private final GraphLabels labels;
  private final Map<String, Map<Integer, SucceededCallInfo>> callsByTask = new HashMap<>();
  private final Map<String, Map<Digest, List<SucceededCallInfo>>> callsByExecution =
      new HashMap<>();
  private final Map<String, TaskAttemptIndex> attemptsByTask = new HashMap<>();
  private @Nullable Map<CallId, List<CallId>> childrenByCaller;

  SucceededCallReader(RunFolder folder) {
    this.folder = folder;
    this.relocation = RunRelocation.of(folder);
    this.plan = relocation.plan();
    this.labels = new GraphLabels(plan.graph());
  }

  RunFolder folder() {
    return folder;
  }

  Plan plan() {
    return plan;
  }

  TaskLabels labelsOf(Task task) {
    return labels.of(task.name());
  }

  /** By index, in order. */
  Map<Integer, SucceededCallInfo> callsOf(String task) {
    return callsByTask.computeIfAbsent(task, this::read);
  }

  /**
   * This run's call that has the same result as one of another run. Of equal calls, it is the one
   * with the same name.
   */
  Optional<SucceededCallInfo> callWithResultOf(SucceededCallInfo other) {
    List<SucceededCallInfo> equal =
        callsByExecution
            .computeIfAbsent(
                other.task().name(),
                task ->
                    callsOf(task).values().stream()
                        .collect(Collectors.groupingBy(call -> call.result().executionId())))
            .getOrDefault(other.result().executionId(), List.of());
    return equal.stream()
        .filter(call -> call.name().equals(other.name()))
        .findFirst()
        .or(() -> equal.stream().findFirst());
  }

  /** The calls that a call has made, as far as they succeeded. */
  List<SucceededCallInfo> childrenOf(CallId caller) {
    if (childrenByCaller == null) {
      Map<CallId, List<CallId>> children = new HashMap<>();
      try (RunReader reader = RunReader.open(folder)) {
        reader
            .children()
            .forEach(
                child ->
                    child
                        .call()
                        .ifPresent(
                            call ->
                                child
                                    .callerLinks()
                                    .forEach(
                                        link ->
                                            children
                                                .computeIfAbsent(
                                                    link.caller(), first -> new ArrayList<>())
                                                .add(call))));
      }
      childrenByCaller = children;
    }
    return childrenByCaller.getOrDefault(caller, List.of()).stream()
        .sorted(Comparator.comparing(CallId::task).thenComparing(CallId::index))
        .flatMap(call -> Stream.ofNullable(callsOf(call.task()).get(call.index())))
        .toList();
  }

  /**
   * The children that an attempt from before a retry asked for, as far as this run executed them.
   */
  List<SucceededCallInfo> childrenRequestedBy(RecordedAttempt caller) {
    List<SucceededCallInfo> children = new ArrayList<>();
    try (RunReader reader = RunReader.open(folder)) {
      for (ChildRequest.Start request : caller.childRequests()) {
        if (request.spec() instanceof ChildSpec.OfTask spec
            && plan.graph().tasks().stream().anyMatch(task -> task.name().equals(spec.task()))) {
          Task task = plan.graph().task(spec.task());
          TaskAttemptIndex attempts =
              attemptsByTask.computeIfAbsent(
                  task.name(), name -> new TaskAttemptIndex(folder, name));
          reader
              .children()
              .earlierIndex(request.child())
              .ifPresent(
                  index ->
                      attempts
                          .successOf(new CallId(task.name(), index))
                          .ifPresent(
                              result ->
                                  children.add(
                                      new SucceededCallInfo(
                                          folder,
                                          task,
                                          index,
                                          Labels.NONE,
                                          givenArguments(task, spec),
                                          result))));
        }
      }
    }
    return children;
  }

  private static Map<String, Value> givenArguments(Task task, ChildSpec.OfTask spec) {
    Map<String, Value> arguments = new LinkedHashMap<>();
    Iterator<ChildSpec.Argument> given = spec.arguments().iterator();
    for (Input input : task.inputs()) {
      if (input instanceof Input.FromCaller
          && given.hasNext()
          && given.next() instanceof ChildSpec.Given known) {
        arguments.put(input.parameter(), known.value());
      }
    }
    return arguments;
  }

  private Map<Integer, SucceededCallInfo> read(String name) {
    Map<Integer, SucceededCallInfo> calls = new LinkedHashMap<>();
    Optional<Task> task =
        plan.graph().tasks().stream().filter(each -> each.name().equals(name)).findFirst();
    if (task.isEmpty()) {
      return calls;
    }
    try (RunReader reader = RunReader.open(folder)) {
      Map<String, Value> shared = new HashMap<>(reader.sharedArguments(name));
      shared.replaceAll((parameter, value) -> relocation.forward(value));
      reader.forEachCall(
          name,
          call -> {
            if (call.outcome() instanceof AttemptOutcome.Succeeded success) {
              calls.put(
                  call.index(),
                  new SucceededCallInfo(
                      folder,
                      task.get(),
                      call.index(),
                      reader.labels().get(name, call.index()),
                      argumentsOf(task.get(), call, shared),
                      success.withValue(relocation.forward(success.value()))));
            }
          });
    }
    return calls;
  }

  private Map<String, Value> argumentsOf(Task task, CallRecord call, Map<String, Value> shared) {
    Map<String, Value> arguments = new LinkedHashMap<>();
    Iterator<Value> fanned = call.fanned().iterator();
    for (Input input : task.inputs()) {
      arguments.put(
          input.parameter(),
          input.isFanned() && fanned.hasNext()
              ? relocation.forward(fanned.next())
              : shared.getOrDefault(input.parameter(), Value.NULL));
    }
    return arguments;
  }
}
