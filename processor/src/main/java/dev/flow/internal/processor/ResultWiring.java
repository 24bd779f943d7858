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
  private final ValueTypeChecker valueTypeChecker;
  private final CompilerContext compiler;
  private final SourceValueTypes sourceTypes;

  /**
   * One way to treat an upstream task's results as a sequence of elements.
   *
   * @param flattened true if the elements are the items of the lists or tables that the task
   *     returns; false if they are the returned values themselves
   */
  private record ElementView(TaskMethod task, boolean flattened, TypeMirror element) {
    boolean isTableRows() {
      return flattened && CompilerContext.isClass(task.resultType(), Table.class);
    }
  }

  ResultWiring(
      Map<String, TaskMethod> tasks, ValueTypeChecker valueTypeChecker, CompilerContext compiler) {
    this.valueTypeChecker = valueTypeChecker;
    this.sourceTypes = new SourceValueTypes(compiler);
    this.tasks = tasks;
    this.compiler = compiler;
  }

  Optional<ParameterBinding> bind(VariableElement parameter, TaskMethod downstream) {
    AnnotationAttributes result = new AnnotationAttributes(parameter, Result.class, compiler);
    Optional<List<TaskMethod>> sources = resolveSources(result);
    if (sources.isEmpty()) {
      return Optional.empty();
    }
    ParameterWiring wiring = new ParameterWiring(parameter, downstream, sources.get());
    Optional<ParameterBinding> binding =
        result.text("groupBy").isPresent() ? wiring.bindGrouped(result) : wiring.bindByTypes();
    binding
        .filter(bound -> bound.input().isFanned() && !downstream.isArray())
        .ifPresent(
            bound ->
                compiler.error(
                    parameter,
                    "%s",
                    WiringErrorMessages.fannedInJob(
                        parameter, downstream, sources.get(), compiler)));
    return binding;
  }

  private Optional<List<TaskMethod>> resolveSources(AnnotationAttributes result) {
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
        result.error("value", "%s", OnDemandChecker.cannotWireMessage(source));
      } else if (source.isVoid()) {
        result.error(
            "value",
            "The task %1$s returns nothing. To run after it, use @Job(after = \"%1$s\") instead.",
            name);
      } else if (source.isIncluded()
          && valueTypeChecker.problemWith(source.resultType()).isPresent()) {
        result.error(
            "value",
            "The result of %s cannot be read here. %s",
            name,
            valueTypeChecker.problemWith(source.resultType()).orElseThrow());
      } else if (!CompilerContext.isUnresolved(source.resultType())) {
        sources.add(source);
      }
    }
    return !names.isEmpty() && sources.size() == names.size()
        ? Optional.of(sources)
        : Optional.empty();
  }

  private ElementView valuesView(TaskMethod task) {
    return new ElementView(task, false, compiler.boxed(task.resultType()));
  }

  private Optional<ElementView> itemsView(TaskMethod task) {
    return CompilerContext.typeArgumentOf(task.resultType(), List.class, Table.class)
        .map(item -> new ElementView(task, true, compiler.withoutWildcard(item)));
  }

  /**
   * Changes the view's element type to the wanted type, if the elements are rows or tables that
   * have all the columns of that type. Otherwise returns the view unchanged.
   */
  private ElementView narrowed(ElementView view, TypeMirror wantedType) {
    boolean fits =
        view.isTableRows()
            ? sourceTypes.isColumnSubset(wantedType, view.element())
            : sourceTypes.isNarrowerTable(wantedType, view.element());
    return fits ? new ElementView(view.task(), view.flattened(), wantedType) : view;
  }

  /** Wires one parameter to its upstream tasks. */
  private final class ParameterWiring {
    private final VariableElement parameter;
    private final TypeMirror wantedType;
    private final TaskMethod downstream;
    private final List<TaskMethod> sources;

    ParameterWiring(VariableElement parameter, TaskMethod downstream, List<TaskMethod> sources) {
      this.parameter = parameter;
      this.wantedType = parameter.asType();
      this.downstream = downstream;
      this.sources = sources;
    }

    /** Tries the wirings in the order of the table in {@code docs/wiring.md}. */
    Optional<ParameterBinding> bindByTypes() {
      Optional<ParameterBinding> binding =
          direct().or(this::chain).or(this::gather).or(this::fanOut);
      if (binding.isEmpty()) {
        compiler.error(
            parameter,
            "%s",
            WiringErrorMessages.typeMismatch(parameter, downstream, sources, compiler));
      }
      return binding;
    }

    private Optional<ParameterBinding> direct() {
      ElementView only = narrowed(valuesView(sources.get(0)), wantedType);
      return sources.size() == 1 && !only.task().isArray() && isAssignableToParameter(only)
          ? Optional.of(
              binding(
                  Input.Delivery.VALUE,
                  List.of(only),
                  new ParameterBinding.Decoding.As(only.element())))
          : Optional.empty();
    }

    private Optional<ParameterBinding> chain() {
      return downstream.isArray()
              && sources.stream()
                  .allMatch(
                      source ->
                          source.isArray()
                              && isAssignableToParameter(narrowed(valuesView(source), wantedType)))
          ? fanOut()
          : Optional.empty();
    }

    private Optional<ParameterBinding> gather() {
      Optional<TypeMirror> item =
          CompilerContext.typeArgumentOf(wantedType, List.class, Collection.class, Iterable.class)
              .map(compiler::withoutWildcard);
      if (item.isEmpty()) {
        return Optional.empty();
      }
      // A single job's value is passed directly or not at all, unless it is a table, whose rows can
      // be gathered. The values of several jobs are concatenated.
      boolean isSingleJob = sources.size() == 1 && !sources.get(0).isArray();
      return chooseViews(
              source ->
                  Stream.concat(itemsView(source).stream(), Stream.of(valuesView(source)))
                      .map(view -> narrowed(view, item.get()))
                      .filter(view -> compiler.types().isSubtype(view.element(), item.get()))
                      .min(
                          Comparator.comparing(
                              view ->
                                  view.flattened() != isAssignableToParameter(valuesView(source)))))
          .filter(views -> !isSingleJob || views.get(0).isTableRows())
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
      return chooseViews(
              source ->
                  Stream.concat(Stream.of(valuesView(source)), itemsView(source).stream())
                      .map(view -> narrowed(view, wantedType))
                      .filter(this::isAssignableToParameter)
                      .findFirst())
          .flatMap(
              views ->
                  decoding(views, compiler.boxed(wantedType))
                      .map(element -> binding(Input.Delivery.EACH, views, element)));
    }

    Optional<ParameterBinding> bindGrouped(AnnotationAttributes result) {
      String component = result.text("groupBy").orElseThrow();
      List<ElementView> views =
          sources.stream()
              .map(source -> itemsView(source).orElseGet(() -> valuesView(source)))
              .toList();
      TypeMirror item = views.get(0).element();
      if (hasMixedTypes(views) || !ValueTypeChecker.isPlainRecord(item)) {
        result.error(
            "groupBy",
            "groupBy needs records of one type, without Jackson annotations, but gets %s.",
            views.stream()
                .map(view -> CompilerContext.displayName(view.element()))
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
          CompilerContext.isClass(wantedType, Group.class)
              ? ((DeclaredType) wantedType)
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
            wantedType);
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

    private boolean isAssignableToParameter(ElementView view) {
      return compiler.types().isAssignable(view.element(), wantedType);
    }

    /** Chooses a view of each source; empty if some source has no suitable view. */
    private Optional<List<ElementView>> chooseViews(
        Function<TaskMethod, Optional<ElementView>> choice) {
      return Optional.of(sources.stream().flatMap(source -> choice.apply(source).stream()).toList())
          .filter(views -> views.size() == sources.size());
    }

    private Optional<ParameterBinding.Decoding> decoding(
        List<ElementView> views, TypeMirror common) {
      if (!hasMixedTypes(views)) {
        return Optional.of(new ParameterBinding.Decoding.As(views.get(0).element()));
      }
      List<TypeMirror> types = views.stream().map(ElementView::element).toList();
      return types.stream().allMatch(type -> compiler.types().isSubtype(type, common))
          ? Optional.of(new ParameterBinding.Decoding.OneOf(common, types))
          : Optional.empty();
    }

    private boolean hasMixedTypes(List<ElementView> views) {
      return views.stream()
          .anyMatch(view -> !compiler.types().isSameType(view.element(), views.get(0).element()));
    }

    private ParameterBinding binding(
        Input.Delivery delivery, List<ElementView> views, ParameterBinding.Decoding decoding) {
      Input input =
          new Input.FromTasks(
              parameter.getSimpleName().toString(),
              delivery,
              sourcesOf(views),
              Optional.empty(),
              hasMixedTypes(views));
      return new ParameterBinding(parameter, input, decoding);
    }

    private List<Input.Source> sourcesOf(List<ElementView> views) {
      return views.stream()
          .map(
              view ->
                  new Input.Source(
                      view.task().name(),
                      view.flattened(),
                      view.isTableRows()
                          ? sourceTypes.encodedRowType(view.element())
                          : Optional.empty()))
          .toList();
    }
  }
}
