package dev.flow.internal.provenance;

import dev.flow.internal.label.Labels;
import dev.flow.internal.label.Selector;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import dev.flow.spi.Attribute;
import dev.flow.spi.Input;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Finds the calls whose results a call was given. A run does not store that, so it is worked out
 * from the arguments: by their files, or else by their values and labels.
 */
final class UpstreamCallFinder {
  private final SucceededCallReader run;
  private final Map<String, Map<Object, List<SucceededCallInfo>>> indexes = new HashMap<>();

  UpstreamCallFinder(SucceededCallReader run) {
    this.run = run;
  }

  List<SucceededCallInfo> of(SucceededCallInfo call) {
    Map<String, SucceededCallInfo> found = new LinkedHashMap<>();
    for (Input input : call.task().inputs()) {
      if (input instanceof Input.FromTasks wired) {
        suppliersOf(call, wired).forEach(supplier -> found.putIfAbsent(supplier.id(), supplier));
      }
    }
    call.task()
        .after()
        .forEach(
            task ->
                run.callsOf(task)
                    .values()
                    .forEach(earlier -> found.putIfAbsent(earlier.id(), earlier)));
    return List.copyOf(found.values());
  }

  private List<SucceededCallInfo> suppliersOf(SucceededCallInfo call, Input.FromTasks input) {
    Value argument = call.arguments().getOrDefault(input.parameter(), Value.NULL);
    Selector filter = run.labelsOf(call.task()).of(input).filter();
    if (!input.isFanned() && filter.isAll()) {
      return candidatesOf(input).toList();
    } else if (input.delivery() == Input.Delivery.JOINED
        && (argument.equals(Value.NULL) || argument.equals(Value.listOf(List.of())))) {
      return List.of();
    }
    List<SucceededCallInfo> matches = new ArrayList<>();
    for (List<SucceededCallInfo> equal : callsWithPartsOf(argument, input)) {
      List<SucceededCallInfo> fitting =
          equal.stream().filter(candidate -> labelsFit(call, input, candidate)).toList();
      List<SucceededCallInfo> atSameIndex =
          fitting.stream()
              .filter(
                  candidate ->
                      input.delivery() == Input.Delivery.EACH && candidate.index() == call.index())
              .toList();
      matches.addAll(fitting.isEmpty() ? equal : atSameIndex.isEmpty() ? fitting : atSameIndex);
    }
    // An excerpt, or a row of a table, equals no result.
    return matches.isEmpty()
        ? candidatesOf(input).filter(candidate -> labelsFit(call, input, candidate)).toList()
        : matches;
  }

  /** For each file or element of an argument, the calls that returned it. */
  private List<List<SucceededCallInfo>> callsWithPartsOf(Value argument, Input.FromTasks input) {
    List<FileRef> files = ValueTransforms.files(argument);
    List<List<?>> ways =
        List.of(
            files.stream().map(FileRef::name).toList(),
            files.stream().flatMap(file -> file.identity().stream()).toList(),
            List.of(argument),
            argument
                .component("items")
                .or(() -> Optional.of(argument))
                .filter(Value::isList)
                .map(Value::elements)
                .orElse(List.of()));
    return ways.stream()
        .map(
            parts ->
                parts.stream()
                    .distinct()
                    .map(part -> callsWith(part, input))
                    .filter(calls -> !calls.isEmpty())
                    .toList())
        .filter(found -> !found.isEmpty())
        .findFirst()
        .orElse(List.of());
  }

  private List<SucceededCallInfo> callsWith(Object part, Input.FromTasks input) {
    return input.sources().stream()
        .flatMap(
            source ->
                indexes
                    .computeIfAbsent(source.task(), this::indexOf)
                    .getOrDefault(part, List.of())
                    .stream())
        .toList();
  }

  /** A task's calls by their results, and by the items and the files in those. */
  private Map<Object, List<SucceededCallInfo>> indexOf(String task) {
    Map<Object, List<SucceededCallInfo>> index = new HashMap<>();
    for (SucceededCallInfo call : run.callsOf(task).values()) {
      Value result = call.result().value();
      Set<Object> parts = new HashSet<>(result.isList() ? result.elements() : List.of());
      parts.add(result);
      for (FileRef file : call.resultFiles()) {
        parts.add(file.name());
        file.identity().ifPresent(parts::add);
      }
      parts.forEach(part -> index.computeIfAbsent(part, first -> new ArrayList<>(1)).add(call));
    }
    return index;
  }

  private Stream<SucceededCallInfo> candidatesOf(Input.FromTasks input) {
    return input.sources().stream().flatMap(source -> run.callsOf(source.task()).values().stream());
  }

  /** Whether no label speaks against a candidate. It may lack those that only its result has. */
  private boolean labelsFit(
      SucceededCallInfo call, Input.FromTasks input, SucceededCallInfo candidate) {
    Optional<Attribute.JoinBy> join = call.task().attribute(Attribute.JoinBy.class, input);
    List<String> theirs =
        join.map(Attribute.JoinBy::elementLabels)
            .orElse(candidate.labels().areReal() ? candidate.labels().names() : List.of());
    for (int i = 0; i < theirs.size(); i++) {
      String name = theirs.get(i);
      Value own =
          join.isPresent()
              ? call.labels().get(join.get().callLabels().get(i))
              : Optional.ofNullable(call.labels().get(input.parameter() + "." + name))
                  .orElse(call.labels().get(name));
      Value other = candidate.labels().get(name);
      if (own != null && other != null && !Labels.areEqual(own, other)) {
        return false;
      }
    }
    return run.labelsOf(call.task()).of(input).filter().test(candidate.labels())
        != Selector.Match.NO;
  }
}
