package dev.flow.internal.submit;

import dev.flow.internal.graph.GraphTraversal;
import dev.flow.internal.graph.TaskVariantFactory;
import dev.flow.internal.settings.SubmitFlags;
import dev.flow.internal.text.KebabCase;
import dev.flow.spi.Definition;
import dev.flow.spi.Flag;
import dev.flow.spi.Graph;
import dev.flow.spi.Inclusion;
import dev.flow.spi.Input;
import dev.flow.spi.Signature;
import dev.flow.spi.Task;
import dev.flow.spi.TaskCode;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Presents one task of a workflow, with the tasks that it calls, as a workflow of its own. The task
 * has one call, and a flag for every parameter.
 */
public final class SingleTaskWorkflow implements Definition {
  private final Definition fullWorkflow;
  private final Task task;
  private final List<Input> inputs = new ArrayList<>();
  private final Map<String, Flag> flags = new LinkedHashMap<>();

  public SingleTaskWorkflow(Definition fullWorkflow, String name) {
    this.fullWorkflow = fullWorkflow;
    this.task = TaskLookup.require(fullWorkflow.graph(), name);
    List<Signature.Parameter> parameters = fullWorkflow.signature(name).parameters();
    task.inputs().forEach(input -> inputs.add(toFlagInput(input, parameters.get(inputs.size()))));
  }

  public String name() {
    return task.name();
  }

  public Definition fullWorkflow() {
    return fullWorkflow;
  }

  @Override
  public Graph graph() {
    Graph graph = fullWorkflow.graph();
    List<Task> callees = new GraphTraversal(graph).transitiveCallees(Set.of(task.name()));
    return new Graph(
        graph.name(),
        signature(task.name()).description(),
        Stream.concat(
                Stream.of(TaskVariantFactory.asStandaloneJob(task, inputs, callees.contains(task))),
                callees.stream())
            .toList());
  }

  @Override
  public List<Flag> flags() {
    return List.copyOf(flags.values());
  }

  @Override
  public TaskCode<?> code(String name) {
    return fullWorkflow.code(TaskVariantFactory.declaredName(name));
  }

  @Override
  public Signature signature(String name) {
    return fullWorkflow.signature(TaskVariantFactory.declaredName(name));
  }

  private Input toFlagInput(Input input, Signature.Parameter parameter) {
    if (input instanceof Input.FromRunDir) {
      return input;
    }
    Flag flag =
        input instanceof Input.FromFlag fromFlag
            ? flagOf(fromFlag, parameter)
            : newFlag(input, parameter);
    flags.putIfAbsent(flag.name(), flag);
    return new Input.FromFlag(
        input.parameter(),
        flag.name(),
        false,
        input instanceof Input.FromFlag fromFlag
            ? fromFlag.content()
            : !(input instanceof Input.FromCaller given) || given.content(),
        Optional.empty());
  }

  /**
   * Adapts a workflow flag to the parameter. If the task fans out over the flag, the parameter
   * takes one element, so the list's default is dropped.
   */
  private Flag flagOf(Input.FromFlag input, Signature.Parameter parameter) {
    Flag flag =
        fullWorkflow.flags().stream()
            .filter(each -> each.name().equals(input.flag()))
            .findFirst()
            .orElseThrow();
    return new Flag(
        flag.name(),
        flag.shortName(),
        parameter.type(),
        flag.help(),
        flag.defaultValue().filter(any -> !input.isFanned()),
        flag.choices());
  }

  private Flag newFlag(Input input, Signature.Parameter parameter) {
    String name = KebabCase.of(input.parameter());
    boolean taken =
        SubmitFlags.RESERVED.contains("--" + name)
            || task.inputs().stream()
                .anyMatch(
                    other ->
                        other instanceof Input.FromFlag fromFlag && fromFlag.flag().equals(name));
    return new Flag(
        taken ? "with-" + name : name,
        Optional.empty(),
        parameter.type(),
        parameter.help(),
        Optional.empty(),
        List.of());
  }

  @Override
  public List<Inclusion> inclusions() {
    return List.of();
  }
}
