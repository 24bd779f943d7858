package dev.flow.internal.processor;

import static java.util.stream.Collectors.joining;

import dev.flow.Group;
import dev.flow.Result;
import dev.flow.Table;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.lang.model.element.VariableElement;
import javax.lang.model.type.DeclaredType;
import javax.lang.model.type.TypeMirror;

/**
 * Infers how a {@code @Result} parameter is wired, from its type and the return types of its
 * upstream tasks.
 *
 * <p>For example, let the job {@code samples} return a {@code List<Path>}, and let each call of the
 * array task {@code align} return a {@code Path}. The rules are tried in this order:
 *
 * <pre>
 * upstream  parameter   wiring   Input.Delivery
 * samples   List&lt;Path&gt;  direct   VALUE: the whole list
 * align     Path        chain    EACH: one call for each call of align
 * align     List&lt;Path&gt;  gather   LIST: the results of all calls
 * samples   Path        fan-out  EACH: one call for each item
 * </pre>
 *
 * <p>A chain or a fan-out is a compile error unless the parameter's task is an {@code @Array}.
 */
final class ResultWiring {
  private final Map<String, TaskMethod> tasks;
  private final ValueTypeChecker valueTypes;
  private final CompilerContext compiler;
  private final SourceValueTypes sourceTypes;

  /**
   * One way to treat an upstream task's results as a sequence of elements.
   *
   * @param flattened true if the elements are the items of the lists or tables that the task
   *     returns; false if they are the returned values themselves
   */
  private record View(TaskMethod task, boolean flattened, TypeMirror element) {
    boolean isRows() {
      return flattened && CompilerContext.is(task.returns(), Table.class);
    }
  }

  ResultWiring(
      Map<String, TaskMethod> tasks, ValueTypeChecker valueTypes, CompilerContext compiler) {
    this.valueTypes = valueTypes;
    this.sourceTypes = new SourceValueTypes(compiler);
    this.tasks = tasks;
    this.compiler = compiler;
  }

  Optional<ParameterBinding> bind(VariableElement parameter, TaskMethod owner) {
    AnnotationAttributes result = new AnnotationAttributes(parameter, Result.class, compiler);
    Optional<List<TaskMethod>> sources = sources(result);
    if (sources.isEmpty()) {
      return Optional.empty();
    }
    Wire wire = new Wire(parameter, owner, sources.get());
    Optional<ParameterBinding> binding =
        result.text("groupBy").isPresent() ? wire.grouped(result) : wire.inferred();
    binding
        .filter(bound -> bound.input().isFanned() && !owner.isArray())
        .ifPresent(
            bound ->
                compiler.error(
                    parameter,
                    "%s",
                    WiringErrorMessages.fannedInJob(parameter, owner, sources.get(), compiler)));
    return binding;
  }

  private Optional<List<TaskMethod>> sources(AnnotationAttributes result) {
    List<String> names = result.list("value", String.class);
    if (names.isEmpty()) {
      result.error(
          "value", "@Result needs the name of a task. %s", DidYouMean.hint("", tasks.keySet()));
    }
    List<TaskMethod> sources = new ArrayList<>();
    for (String name : names) {
      TaskMethod source = tasks.get(name);
      if (source == null) {
        result.error(
            "value",
            "@Result(\"%s\") names no task. %s",
            name,
            DidYouMean.hint(name, tasks.keySet()));
      } else if (source.isOnDemand()) {
        result.error("value", "%s", OnDemandChecker.notInGraph(source));
      } else if (source.isVoid()) {
        result.error(
            "value",
            "The task %1$s returns nothing. To run after it, use @Job(after = \"%1$s\") instead.",
            name);
      } else if (source.isIncluded() && valueTypes.problemWith(source.returns()).isPresent()) {
        result.error(
            "value",
            "The result of %s cannot be read here. %s",
            name,
            valueTypes.problemWith(source.returns()).orElseThrow());
      } else if (!CompilerContext.isUnresolved(source.returns())) {
        sources.add(source);
      }
    }
    return !names.isEmpty() && sources.size() == names.size()
        ? Optional.of(sources)
        : Optional.empty();
  }

  private View values(TaskMethod task) {
    return new View(task, false, compiler.boxed(task.returns()));
  }

  private Optional<View> items(TaskMethod task) {
    return CompilerContext.argumentOf(task.returns(), List.class, Table.class)
        .map(item -> new View(task, true, compiler.withoutWildcard(item)));
  }

  /**
   * Changes the view's element type to the wanted type, if the elements are rows or tables that
   * have all the columns of that type. Otherwise returns the view unchanged.
   */
  private View narrowed(View view, TypeMirror wanted) {
    boolean fits =
        view.isRows()
            ? sourceTypes.isSubset(wanted, view.element())
            : sourceTypes.isNarrowerTable(wanted, view.element());
    return fits ? new View(view.task(), view.flattened(), wanted) : view;
  }

  /** Wires one parameter to its upstream tasks. */
  private final class Wire {
    private final VariableElement parameter;
    private final TypeMirror wanted;
    private final TaskMethod owner;
    private final List<TaskMethod> sources;

    Wire(VariableElement parameter, TaskMethod owner, List<TaskMethod> sources) {
      this.parameter = parameter;
      this.wanted = parameter.asType();
      this.owner = owner;
      this.sources = sources;
    }

    /** Tries the wirings in the order of the table in {@code docs/wiring.md}. */
    Optional<ParameterBinding> inferred() {
      Optional<ParameterBinding> binding =
          direct().or(this::chain).or(this::gather).or(this::fanOut);
      if (binding.isEmpty()) {
        compiler.error(
            parameter, "%s", WiringErrorMessages.mismatch(parameter, owner, sources, compiler));
      }
      return binding;
    }

    private Optional<ParameterBinding> direct() {
      View only = narrowed(values(sources.get(0)), wanted);
      return sources.size() == 1 && !only.task().isArray() && fits(only)
          ? Optional.of(
              binding(
                  Input.Delivery.VALUE,
                  List.of(only),
                  new ParameterBinding.Decoding.As(only.element())))
          : Optional.empty();
    }

    private Optional<ParameterBinding> chain() {
      return owner.isArray()
              && sources.stream()
                  .allMatch(source -> source.isArray() && fits(narrowed(values(source), wanted)))
          ? fanOut()
          : Optional.empty();
    }

    private Optional<ParameterBinding> gather() {
      Optional<TypeMirror> item =
          CompilerContext.argumentOf(wanted, List.class, Collection.class, Iterable.class)
              .map(compiler::withoutWildcard);
      if (item.isEmpty()) {
        return Optional.empty();
      }
      // A single job's value is passed directly or not at all, unless it is a table, whose rows can
      // be gathered. The values of several jobs are concatenated.
      boolean loneJob = sources.size() == 1 && !sources.get(0).isArray();
      return each(source ->
              Stream.concat(items(source).stream(), Stream.of(values(source)))
                  .map(view -> narrowed(view, item.get()))
                  .filter(view -> compiler.types().isSubtype(view.element(), item.get()))
                  .min(Comparator.comparing(view -> view.flattened() != fits(values(source)))))
          .filter(views -> !loneJob || views.get(0).isRows())
          .flatMap(
              views ->
                  decoding(views, item.get())
                      .map(
                          element ->
                              binding(
                                  Input.Delivery.LIST,
                                  views,
                                  new ParameterBinding.Decoding.ListOf(item.get(), element))));
    }

    private Optional<ParameterBinding> fanOut() {
      return each(source ->
              Stream.concat(Stream.of(values(source)), items(source).stream())
                  .map(view -> narrowed(view, wanted))
                  .filter(this::fits)
                  .findFirst())
          .flatMap(
              views ->
                  decoding(views, compiler.boxed(wanted))
                      .map(element -> binding(Input.Delivery.EACH, views, element)));
    }

    Optional<ParameterBinding> grouped(AnnotationAttributes result) {
      String component = result.text("groupBy").orElseThrow();
      List<View> views =
          sources.stream().map(source -> items(source).orElseGet(() -> values(source))).toList();
      TypeMirror item = views.get(0).element();
      if (isMixed(views) || !ValueTypeChecker.isPlainRecord(item)) {
        result.error(
            "groupBy",
            "groupBy needs records of one type, without Jackson annotations, but gets %s.",
            views.stream()
                .map(view -> CompilerContext.show(view.element()))
                .distinct()
                .collect(joining(" and ")));
        return Optional.empty();
      }
      Map<String, TypeMirror> components = compiler.componentsOf(item);
      TypeMirror key = components.get(component);
      if (key == null) {
        result.error(
            "groupBy",
            "groupBy = \"%s\" names no component of %s. %s",
            component,
            item,
            DidYouMean.hint(component, components.keySet()));
        return Optional.empty();
      }
      List<TypeMirror> declared =
          CompilerContext.is(wanted, Group.class)
              ? ((DeclaredType) wanted)
                  .getTypeArguments().stream().map(compiler::withoutWildcard).toList()
              : List.of();
      if (declared.isEmpty()
          || !compiler.types().isSubtype(compiler.boxed(key), declared.get(0))
          || !compiler.types().isSubtype(item, declared.get(1))) {
        compiler.error(
            parameter,
            "Type mismatch: grouping by %1$s gives Group<%2$s, %3$s>, but %4$s is %5$s. Declare it as Group<%2$s, %3$s>.",
            component,
            compiler.boxed(key),
            item,
            parameter.getSimpleName(),
            wanted);
        return Optional.empty();
      }
      Input input =
          new Input.FromTasks(
              parameter.getSimpleName().toString(),
              Input.Delivery.GROUPS,
              sourcesOf(views),
              Optional.of(component),
              false);
      return Optional.of(
          new ParameterBinding(
              parameter,
              input,
              new ParameterBinding.Decoding.GroupOf(declared.get(0), declared.get(1), key, item)));
    }

    private boolean fits(View view) {
      return compiler.types().isAssignable(view.element(), wanted);
    }

    /** Chooses a view of each source; empty if some source has no suitable view. */
    private Optional<List<View>> each(Function<TaskMethod, Optional<View>> choice) {
      return Optional.of(sources.stream().flatMap(source -> choice.apply(source).stream()).toList())
          .filter(views -> views.size() == sources.size());
    }

    private Optional<ParameterBinding.Decoding> decoding(List<View> views, TypeMirror common) {
      if (!isMixed(views)) {
        return Optional.of(new ParameterBinding.Decoding.As(views.get(0).element()));
      }
      List<TypeMirror> types = views.stream().map(View::element).toList();
      return types.stream().allMatch(type -> compiler.types().isSubtype(type, common))
          ? Optional.of(new ParameterBinding.Decoding.OneOf(common, types))
          : Optional.empty();
    }

    private boolean isMixed(List<View> views) {
      return views.stream()
          .anyMatch(view -> !compiler.types().isSameType(view.element(), views.get(0).element()));
    }

    private ParameterBinding binding(
        Input.Delivery delivery, List<View> views, ParameterBinding.Decoding decoding) {
      Input input =
          new Input.FromTasks(
              parameter.getSimpleName().toString(),
              delivery,
              sourcesOf(views),
              Optional.empty(),
              isMixed(views));
      return new ParameterBinding(parameter, input, decoding);
    }

    private List<Input.Source> sourcesOf(List<View> views) {
      return views.stream()
          .map(
              view ->
                  new Input.Source(
                      view.task().name(),
                      view.flattened(),
                      view.isRows() ? sourceTypes.rowShape(view.element()) : Optional.empty()))
          .toList();
    }
  }
}
