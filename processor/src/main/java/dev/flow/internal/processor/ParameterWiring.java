package dev.flow.internal.processor;

import static java.util.stream.Collectors.joining;

import dev.flow.Group;
import dev.flow.Table;
import dev.flow.internal.processor.label.DeclaredLabelReader;
import dev.flow.internal.processor.label.WhenReader;
import dev.flow.internal.processor.types.SourceValueTypes;
import dev.flow.internal.processor.types.ValueTypeChecker;
import dev.flow.internal.text.DidYouMean;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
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

/** Finds the ways in which a parameter of some type can take the results of some tasks. */
final class ParameterWiring {
  private final CompilerContext compiler;
  private final SourceValueTypes sourceTypes;
  private final VariableElement parameter;
  private final TypeMirror wantedType;
  private final TaskMethod downstream;
  private final List<TaskMethod> sources;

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

  /**
   * Prepares to wire a parameter.
   *
   * @param wantedType the parameter's type, or the content of its {@code Optional}
   */
  ParameterWiring(
      VariableElement parameter,
      TypeMirror wantedType,
      TaskMethod downstream,
      List<TaskMethod> sources,
      CompilerContext compiler) {
    this.compiler = compiler;
    this.sourceTypes = new SourceValueTypes(compiler);
    this.parameter = parameter;
    this.wantedType = wantedType;
    this.downstream = downstream;
    this.sources = sources;
  }

  /** Tries the wirings in the order of the table in {@code docs/wiring.md}. */
  Optional<ParameterBinding> byTypes() {
    return direct().or(this::chain).or(this::gather).or(this::choice).or(this::fanOut);
  }

  private Optional<ParameterBinding> direct() {
    ElementView only = narrowed(valuesView(sources.get(0)), wantedType);
    return isSingleJob() && isAssignableToParameter(only)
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

  /** One value from several jobs, of which only one may be on. */
  private Optional<ParameterBinding> choice() {
    if (sources.stream()
        .anyMatch(source -> source.isArray() || !WhenReader.hasCondition(source, compiler))) {
      return Optional.empty();
    }
    return chooseViews(
            source ->
                Optional.of(narrowed(valuesView(source), wantedType))
                    .filter(this::isAssignableToParameter))
        .flatMap(
            views ->
                decoding(views, compiler.boxed(wantedType))
                    .map(value -> binding(Input.Delivery.VALUE, views, value)));
  }

  /** One list for each group of elements. */
  Optional<ParameterBinding> labelGroups() {
    return list(Input.Delivery.LABEL_GROUPS, true);
  }

  /** Any number of partners for each call. */
  Optional<ParameterBinding> joinedList() {
    return list(Input.Delivery.JOINED, true);
  }

  /** One partner for each call. */
  Optional<ParameterBinding> joinedElement() {
    return element(Input.Delivery.JOINED);
  }

  /** The wirings that have elements for {@code where} to choose among. */
  Optional<ParameterBinding> filtered() {
    return chain().or(this::filteredList).or(this::fanOut);
  }

  /** A job's list is decoded as it is without {@code where}, which keeps the task's fingerprint. */
  private Optional<ParameterBinding> filteredList() {
    Optional<ParameterBinding> whole =
        direct().filter(any -> CompilerContext.isClass(sources.get(0).resultType(), List.class));
    return list(Input.Delivery.LIST, true)
        .map(some -> whole.map(all -> some.decodedAs(all.decoding())).orElse(some));
  }

  private Optional<ParameterBinding> gather() {
    return list(Input.Delivery.LIST, false);
  }

  /**
   * Takes elements as a list.
   *
   * @param selects whether the list holds only some of the elements, so that it makes sense to take
   *     a single job's list apart
   */
  private Optional<ParameterBinding> list(Input.Delivery delivery, boolean selects) {
    Optional<TypeMirror> item =
        CompilerContext.typeArgumentOf(wantedType, List.class, Collection.class, Iterable.class)
            .map(compiler::withoutWildcard);
    if (item.isEmpty()) {
      return Optional.empty();
    }
    // A single job's value is passed directly or not at all, unless it is a table, whose rows can
    // be gathered. The values of several jobs are concatenated.
    return chooseViews(
            source ->
                Stream.concat(itemsView(source).stream(), Stream.of(valuesView(source)))
                    .map(view -> narrowed(view, item.get()))
                    .filter(view -> compiler.types().isSubtype(view.element(), item.get()))
                    .min(
                        Comparator.comparing(
                            view ->
                                view.flattened() != isAssignableToParameter(valuesView(source)))))
        .filter(
            views ->
                !isSingleJob()
                    || views.get(0).isTableRows()
                    || (selects && views.get(0).flattened()))
        .flatMap(
            views ->
                decoding(views, item.get())
                    .map(
                        element ->
                            binding(
                                delivery,
                                views,
                                new ParameterBinding.Decoding.ListOf(item.get(), element))));
  }

  private Optional<ParameterBinding> fanOut() {
    return element(Input.Delivery.EACH);
  }

  private Optional<ParameterBinding> element(Input.Delivery delivery) {
    return chooseViews(
            source ->
                Stream.concat(Stream.of(valuesView(source)), itemsView(source).stream())
                    .map(view -> narrowed(view, wantedType))
                    .filter(this::isAssignableToParameter)
                    .findFirst())
        // The whole value of a single job is passed directly, and is no element.
        .filter(views -> !isSingleJob() || views.get(0).flattened())
        .flatMap(
            views ->
                decoding(views, compiler.boxed(wantedType))
                    .map(element -> binding(delivery, views, element)));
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
          "groupBy needs records of one type, without Jackson annotations, but gets %s. To group by labels, take a List instead of a Group.",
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
          "groupBy = \"%s\" names no component of %s. %s To group by labels, take a List instead of a Group.",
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
    ParameterBinding binding =
        withItemLabels(
            new ParameterBinding(
                parameter,
                input,
                new ParameterBinding.Decoding.GroupOf(declared.get(0), declared.get(1), key, item)),
            views,
            false);
    return Optional.of(
        new DeclaredLabelReader(compiler)
            .automaticTypeOf(key)
            .map(type -> binding.with(new Attribute.GroupKey(input.parameter(), type)))
            .orElse(binding));
  }

  private boolean isSingleJob() {
    return sources.size() == 1 && !sources.get(0).isArray();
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

  private Optional<ParameterBinding.Decoding> decoding(List<ElementView> views, TypeMirror common) {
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
    return withItemLabels(
        new ParameterBinding(parameter, input, decoding), views, delivery == Input.Delivery.EACH);
  }

  private ParameterBinding withItemLabels(
      ParameterBinding binding, List<ElementView> views, boolean makeCalls) {
    DeclaredLabelReader labels = new DeclaredLabelReader(compiler);
    return views.stream().noneMatch(ElementView::flattened)
        ? binding
        : binding.with(
            new Attribute.ItemLabels(
                binding.input().parameter(),
                views.stream().map(view -> labels.ofItem(view.element(), makeCalls)).toList()));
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
}
