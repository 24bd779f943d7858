package dev.flow.internal.processor.label;

import dev.flow.Result;
import dev.flow.data.Label;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.UnknownLabelException;
import dev.flow.internal.processor.AnnotationAttributes;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.IncludedWorkflow;
import dev.flow.internal.processor.ParameterBinding;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.WorkflowModel;
import dev.flow.internal.processor.files.PublishLabelChecker;
import dev.flow.spi.Graph;
import dev.flow.spi.Inclusion;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import javax.lang.model.element.VariableElement;

/**
 * Checks a workflow's use of labels, by the rules that the engine runs it by, and reports each
 * mistake on its annotation. Labels pass through includes, so it checks the whole graph.
 */
public final class LabelChecker {
  private final List<WorkflowModel.TaskModel> tasks;
  private final List<IncludedWorkflow> includes;
  private final Map<String, TaskMethod> methods;
  private final CompilerContext compiler;

  public LabelChecker(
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
  public Graph check() {
    Graph own = new Graph("", "", tasks.stream().map(WorkflowModel.TaskModel::task).toList());
    Graph graph =
        Inclusion.graph(own, includes.stream().map(IncludedWorkflow::asInclusion).toList());
    GraphLabels labels = new GraphLabels(graph);
    UnknownLabelHints hints = new UnknownLabelHints(tasks, methods, labels, compiler);
    for (GraphLabels.Mistake mistake : labels.mistakes()) {
      tasks.stream()
          .filter(task -> task.task().name().equals(mistake.task()))
          .forEach(task -> report(mistake, task, hints));
    }
    includes.forEach(included -> reportFirstMistakeIn(included, labels.mistakes()));
    PublishLabelChecker templates = new PublishLabelChecker(labels, compiler);
    tasks.forEach(task -> templates.check(task.taskMethod()));
    includes.forEach(templates::check);
    return graph;
  }

  /** An included workflow compiled alone, so all its mistakes come from its inputs. */
  private static void reportFirstMistakeIn(
      IncludedWorkflow included, List<GraphLabels.Mistake> mistakes) {
    mistakes.stream()
        .filter(mistake -> mistake.task().startsWith(included.prefix() + "."))
        .findFirst()
        .ifPresent(
            mistake ->
                included
                    .annotation()
                    .error(
                        "inputs",
                        "With these inputs, %s does not get the labels that it needs: %s",
                        mistake.task(),
                        messageOf(mistake)));
  }

  private void report(
      GraphLabels.Mistake mistake, WorkflowModel.TaskModel task, UnknownLabelHints hints) {
    Optional<ParameterBinding> binding =
        task.bindings().stream()
            .filter(each -> mistake.parameter().equals(Optional.of(each.input().parameter())))
            .findFirst();
    if (binding.isEmpty()) {
      compiler.error(task.taskMethod().method(), "%s", asSentence(messageOf(mistake)));
      return;
    }
    String message =
        mistake.error() instanceof UnknownLabelException unknown
            ? hints
                .hintFor(unknown.label(), mistake.attribute(), task, binding.get())
                .map(hint -> unknown.problem() + " " + hint)
                .orElse(messageOf(mistake))
            : messageOf(mistake);
    VariableElement parameter = binding.get().parameter();
    AnnotationAttributes result = new AnnotationAttributes(parameter, Result.class, compiler);
    AnnotationAttributes label = new AnnotationAttributes(parameter, Label.class, compiler);
    if (!mistake.attribute().equals("value")) {
      result.errorInText(mistake.attribute(), message);
    } else if (label.isPresent()) {
      label.error("value", "%s", asSentence(message));
    } else {
      compiler.error(parameter, "%s", asSentence(message));
    }
  }

  private static String messageOf(GraphLabels.Mistake mistake) {
    return String.valueOf(mistake.error().getMessage());
  }

  /** The engine words its messages to follow a colon. */
  private static String asSentence(String message) {
    return Character.toUpperCase(message.charAt(0)) + message.substring(1);
  }
}
