package dev.flow.internal.worker.children;

import dev.flow.FlowException;
import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.request.CallRequest;
import dev.flow.spi.Definition;
import dev.flow.spi.Graph;
import dev.flow.spi.Input;
import dev.flow.spi.Signature;
import dev.flow.spi.Task;
import dev.flow.spi.ValueType;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Finds the on-demand task that an invocation refers to. The task's full name depends on the prefix
 * under which its workflow is included.
 */
public final class CalleeResolver {
  private final Definition definition;
  private final Graph graph;
  private final Map<List<String>, Callee> cache = new HashMap<>();

  /**
   * An on-demand task, as resolved for one caller.
   *
   * @param parameters the parameters that a caller supplies
   * @param inCallerKey whether the task's code is part of that caller's cache key
   */
  record Callee(Task task, List<Parameter> parameters, ValueType<?> returns, boolean inCallerKey) {}

  record Parameter(Input.FromCaller input, ValueType<?> type) {}

  public CalleeResolver(Definition definition, Graph graph) {
    this.definition = definition;
    this.graph = graph;
  }

  synchronized Callee find(String caller, CallRequest invocation) {
    return cache.computeIfAbsent(
        List.of(caller, invocation.definition(), invocation.task()),
        first -> describe(caller, graph.task(prefixFor(caller, invocation) + invocation.task())));
  }

  private Callee describe(String caller, Task task) {
    List<Signature.Parameter> declared = definition.signature(task.name()).parameters();
    List<Parameter> parameters = new ArrayList<>();
    for (int position = 0; position < declared.size(); position++) {
      if (task.inputs().get(position) instanceof Input.FromCaller input) {
        parameters.add(new Parameter(input, declared.get(position).type()));
      }
    }
    return new Callee(
        task,
        parameters,
        definition.code(task.name()).returns(),
        new GraphTraversal(graph).transitiveCallees(Set.of(caller)).contains(task));
  }

  private String prefixFor(String caller, CallRequest invocation) {
    String callerPrefix = caller.substring(0, caller.lastIndexOf('.') + 1);
    List<String> prefixes =
        prefixesOf(invocation.definition(), definition, "")
            .filter(prefix -> prefix.startsWith(callerPrefix))
            .toList();
    if (prefixes.size() != 1) {
      throw new FlowException(
          (prefixes.isEmpty()
                  ? "%s belongs to another workflow. Add that with @Include, or run it with ctx.start."
                  : "%s is included more than once, so it is not clear which is meant. Include its workflow once.")
              .formatted(invocation.task()));
    }
    return prefixes.get(0);
  }

  private static Stream<String> prefixesOf(String wanted, Definition workflow, String prefix) {
    return workflow.getClass().getName().equals(wanted)
        ? Stream.of(prefix)
        : workflow.inclusions().stream()
            .flatMap(part -> prefixesOf(wanted, part.workflow(), prefix + part.prefix() + "."));
  }
}
