package dev.flow.internal.processor.label;

import dev.flow.Table;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.label.InputLabels;
import dev.flow.internal.label.LabelSchema;
import dev.flow.internal.label.TaskLabels;
import dev.flow.internal.processor.CompilerContext;
import dev.flow.internal.processor.ParameterBinding;
import dev.flow.internal.processor.TaskMethod;
import dev.flow.internal.processor.WorkflowModel;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.lang.model.type.TypeMirror;

/**
 * Explains a name that is no label, where the source knows more than the graph does. For example, a
 * record upstream may have a component of that name, which only lacks its {@code @Label}.
 */
final class UnknownLabelHints {
  private final List<WorkflowModel.TaskModel> tasks;
  private final Map<String, TaskMethod> methods;
  private final GraphLabels graph;
  private final DeclaredLabelReader declared;
  private final CompilerContext compiler;

  UnknownLabelHints(
      List<WorkflowModel.TaskModel> tasks,
      Map<String, TaskMethod> methods,
      GraphLabels graph,
      CompilerContext compiler) {
    this.tasks = tasks;
    this.methods = methods;
    this.graph = graph;
    this.declared = new DeclaredLabelReader(compiler);
    this.compiler = compiler;
  }

  /**
   * Empty if the engine's own hint is the best.
   *
   * @param attribute the attribute of the parameter's annotation that holds the name
   */
  Optional<String> hintFor(
      String name, String attribute, WorkflowModel.TaskModel task, ParameterBinding binding) {
    TaskLabels labels = graph.of(task.task().name());
    LabelSchema call = labels.call().schema();
    if (binding.input() instanceof Input.FromLabel) {
      return forComponent(name, call, fannedOf(task)).or(() -> forOtherInput(name, labels));
    }
    LabelSchema elements = labels.of(binding.input()).elements();
    Optional<String> partner =
        task.task()
            .attribute(Attribute.JoinBy.class, binding.input())
            .filter(join -> attribute.equals("joinBy") && join.callLabels().contains(name))
            .map(join -> join.elementLabels().get(join.callLabels().indexOf(name)))
            .filter(label -> elements.find(label).isPresent());
    return partner.isPresent()
        ? forComponent(name, call, fannedOf(task)).or(() -> forJoin(partner.get(), name, call))
        : forComponent(name, elements, List.of(binding));
  }

  /** For a join whose elements have their label, and whose calls lack theirs. */
  private static Optional<String> forJoin(String ofElements, String ofCalls, LabelSchema call) {
    Optional<String> renamed =
        call.names().stream().filter(label -> label.endsWith("." + ofCalls)).findFirst();
    if (renamed.isPresent() && call.dropped().containsKey(ofCalls)) {
      return Optional.of(
          "%s Say which, as in \"%s=%s\"."
              .formatted(call.dropped().get(ofCalls), ofElements, renamed.get()));
    }
    return ofElements.equals(ofCalls)
            || call.dropped().containsKey(ofCalls)
            || DidYouMean.closest(ofCalls, call.names()).isPresent()
        ? Optional.empty()
        : Optional.of(
            "In joinBy, = pairs two labels. To choose elements by a value, use where = \"%s=%s\"."
                .formatted(ofElements, ofCalls));
  }

  /** For a label that an input has, but does not give to the calls. */
  private static Optional<String> forOtherInput(String name, TaskLabels labels) {
    return labels.inputs().values().stream()
        .filter(input -> input.elements().find(name).isPresent())
        .filter(any -> !labels.call().schema().dropped().containsKey(name))
        .map(InputLabels::input)
        .findFirst()
        .map(
            input ->
                "The elements of %s have it, but a call takes its labels only from the required parameters that it is fanned over."
                    .formatted(input.parameter()));
  }

  private Optional<String> forComponent(
      String name, LabelSchema schema, List<ParameterBinding> inputs) {
    if (schema.dropped().containsKey(name)) {
      return Optional.empty();
    }
    return withUpstream(inputs).stream()
        .flatMap(
            binding ->
                binding.decoding().storedTypes().stream()
                    .map(type -> CompilerContext.typeArgumentOf(type, List.class).orElse(type))
                    .filter(ValueTypeChecker::isPlainRecord)
                    .flatMap(
                        record ->
                            forRecord(name, record)
                                .or(() -> forNarrowedRow(name, record, binding))
                                .stream()))
        .findFirst();
  }

  private Optional<String> forRecord(String name, TypeMirror record) {
    TypeMirror type = compiler.componentsOf(record).get(name);
    Optional<String> label =
        declared.fieldsOf(record).stream()
            .filter(field -> field.component().equals(name))
            .map(Attribute.LabelField::label)
            .findFirst();
    if (type == null || label.equals(Optional.of(name))) {
      return Optional.empty();
    } else if (label.isPresent()) {
      return Optional.of(
          CompilerContext.formatMessage(
              "%s calls that label \"%s\". Use that name.", record, label.get()));
    }
    return Optional.of(
        declared.typeOf(type).isPresent()
            ? CompilerContext.formatMessage(
                "%s has a component of that name. Put @Label on it.", record)
            : DeclaredLabelReader.wrongTypeMessage(
                CompilerContext.displayName(record) + "." + name, type));
  }

  /** For a label of a table's rows, which a parameter reads as a record without that column. */
  private Optional<String> forNarrowedRow(String name, TypeMirror row, ParameterBinding binding) {
    return sourcesOf(binding)
        .flatMap(source -> Stream.ofNullable(methods.get(source)))
        .flatMap(
            source -> CompilerContext.typeArgumentOf(source.resultType(), Table.class).stream())
        .filter(wide -> hasLabel(wide, name) && !hasLabel(row, name))
        .findFirst()
        .map(
            wide ->
                CompilerContext.formatMessage(
                    "%s has it, but %s reads the rows as %s. Add that component to %3$s, with @Label.",
                    wide, binding.input().parameter(), row));
  }

  private boolean hasLabel(TypeMirror record, String name) {
    return declared.fieldsOf(record).stream().anyMatch(field -> field.label().equals(name));
  }

  /** The inputs, and then all inputs upstream that they inherit labels from, the nearest first. */
  private List<ParameterBinding> withUpstream(List<ParameterBinding> inputs) {
    List<ParameterBinding> all = new ArrayList<>(inputs);
    Set<String> visited = new HashSet<>();
    for (int i = 0; i < all.size(); i++) {
      for (String source : sourcesOf(all.get(i)).filter(visited::add).toList()) {
        tasks.stream()
            .filter(task -> task.task().name().equals(source))
            .forEach(task -> all.addAll(fannedOf(task)));
      }
    }
    return all;
  }

  private static Stream<String> sourcesOf(ParameterBinding binding) {
    return binding.input() instanceof Input.FromTasks wired
        ? wired.sources().stream().map(Input.Source::task)
        : Stream.empty();
  }

  private static List<ParameterBinding> fannedOf(WorkflowModel.TaskModel task) {
    return task.bindings().stream().filter(binding -> binding.input().makesCalls()).toList();
  }
}
