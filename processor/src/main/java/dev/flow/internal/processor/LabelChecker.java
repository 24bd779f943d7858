package dev.flow.internal.processor;

import dev.flow.Result;
import dev.flow.Table;
import dev.flow.data.Label;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.UnknownLabelException;
import dev.flow.spi.Graph;
import dev.flow.spi.Inclusion;
import dev.flow.spi.Input;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.lang.model.element.Element;
import javax.lang.model.type.TypeMirror;

/**
 * Checks a workflow's use of labels, by the rules that the engine runs it by, and reports each
 * mistake on its annotation. Labels pass through includes, so it checks the whole graph.
 */
final class LabelChecker {
  private final List<WorkflowModel.TaskModel> tasks;
  private final List<IncludedWorkflow> includes;
  private final Map<String, TaskMethod> methods;
  private final CompilerContext compiler;

  LabelChecker(
      List<WorkflowModel.TaskModel> tasks,
      List<IncludedWorkflow> includes,
      Map<String, TaskMethod> methods,
      CompilerContext compiler) {
    this.tasks = tasks;
    this.includes = includes;
    this.methods = methods;
    this.compiler = compiler;
  }

  /** Checks a workflow that has no other mistake, and returns its whole graph. */
  Graph check() {
    Graph own = new Graph("", "", tasks.stream().map(WorkflowModel.TaskModel::task).toList());
    Graph graph =
        Inclusion.graph(own, includes.stream().map(IncludedWorkflow::asInclusion).toList());
    new GraphLabels(graph).mistakes().forEach(this::report);
    return graph;
  }

  private void report(GraphLabels.Mistake mistake) {
    String message = String.valueOf(mistake.error().getMessage());
    Optional<WorkflowModel.TaskModel> task =
        tasks.stream().filter(each -> each.task().name().equals(mistake.task())).findFirst();
    if (task.isEmpty()) {
      includes.stream()
          .filter(included -> mistake.task().startsWith(included.prefix() + "."))
          .forEach(
              included ->
                  included
                      .annotation()
                      .error(
                          "inputs",
                          "With these inputs, %s does not get the labels that it needs: %s",
                          mistake.task(),
                          message));
      return;
    }
    Optional<ParameterBinding> binding =
        task.get().bindings().stream()
            .filter(each -> mistake.parameter().equals(Optional.of(each.input().parameter())))
            .findFirst();
    if (binding.isEmpty() || binding.get().input() instanceof Input.FromFlag) {
      compiler.error(
          binding
              .<Element>map(ParameterBinding::parameter)
              .orElse(task.get().taskMethod().method()),
          "%s",
          capitalized(message));
      return;
    }
    AnnotationAttributes annotation =
        new AnnotationAttributes(
            binding.get().parameter(),
            binding.get().input() instanceof Input.FromLabel ? Label.class : Result.class,
            compiler);
    String better =
        mistake.error() instanceof UnknownLabelException unknown
            ? withComponentHint(unknown, task.get(), binding.get()).orElse(message)
            : message;
    annotation.error(
        mistake.attribute(),
        "%s",
        mistake.attribute().equals("value")
            ? capitalized(better)
            : "%s = \"%s\": %s"
                .formatted(
                    mistake.attribute(), annotation.text(mistake.attribute()).orElse(""), better));
  }

  /**
   * For a name that is a component of the very record in question, which only lacks its annotation.
   */
  private Optional<String> withComponentHint(
      UnknownLabelException unknown, WorkflowModel.TaskModel task, ParameterBinding binding) {
    Stream<TypeMirror> types =
        unknown.isOfCalls()
            ? task.bindings().stream()
                .filter(each -> each.input().makesCalls())
                .map(each -> each.parameter().asType())
            : ((Input.FromTasks) binding.input())
                .sources().stream()
                    .flatMap(source -> Stream.ofNullable(methods.get(source.task())))
                    .map(TaskMethod::resultType)
                    .map(
                        result ->
                            CompilerContext.typeArgumentOf(result, List.class, Table.class)
                                .orElse(result));
    return types
        .filter(
            type ->
                ValueTypeChecker.isPlainRecord(type)
                    && compiler.componentsOf(type).containsKey(unknown.label()))
        .filter(
            type ->
                new DeclaredLabels(compiler)
                    .fieldsOf(type).stream()
                        .noneMatch(field -> field.component().equals(unknown.label())))
        .findFirst()
        .map(
            type ->
                CompilerContext.formatMessage(
                    "%s %s has a component of that name. Put @Label on it.",
                    unknown.problem(), type));
  }

  private static String capitalized(String message) {
    return message.startsWith("the ") || message.startsWith("zipped ")
        ? Character.toUpperCase(message.charAt(0)) + message.substring(1)
        : message;
  }
}
