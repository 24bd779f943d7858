package dev.flow.spi;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/**
 * A workflow that another workflow includes with {@code @Include}.
 *
 * @param links the sources of its linked flags, keyed by each flag's name in the included workflow
 */
public record Inclusion(String prefix, Definition workflow, Map<String, Link> links) {

  /** The source of an included flag's value, as {@code @Include(inputs)} gives it. */
  public sealed interface Link {}

  /** A flag of the including workflow. */
  public record ToFlag(String flag) implements Link {}

  /**
   * The results of tasks.
   *
   * @param whole true if the flag gets the value of the only source; false if it gets a list of the
   *     sources' elements
   */
  public record ToTasks(List<Input.Source> sources, boolean whole) implements Link {}

  /** Merges a workflow's own graph with its included tasks, each task after its upstream tasks. */
  public static Graph graph(Graph own, List<Inclusion> inclusions) {
    Map<String, Task> all = new LinkedHashMap<>();
    own.tasks().forEach(task -> all.put(task.name(), task));
    for (Inclusion inclusion : inclusions) {
      inclusion.workflow().graph().tasks().stream()
          .map(inclusion::withOuterNames)
          .forEach(task -> all.put(task.name(), task));
    }
    Map<String, Task> ordered = new LinkedHashMap<>();
    all.keySet().forEach(name -> addInDependencyOrder(name, all, ordered));
    return new Graph(own.name(), own.description(), List.copyOf(ordered.values()));
  }

  /**
   * Merges a workflow's own flags with its included flags. For flags with the same name, the first
   * declaration wins, and later declarations only fill in what it leaves unset.
   */
  public static List<Flag> flags(List<Flag> own, List<Inclusion> inclusions) {
    Map<String, Flag> all = new LinkedHashMap<>();
    Stream.concat(own.stream(), inclusions.stream().flatMap(Inclusion::unwiredFlags))
        .forEach(flag -> all.merge(flag.name(), flag, Inclusion::mergeFlags));
    return List.copyOf(all.values());
  }

  /**
   * Applies a function to the workflow that a task was included from, and to the task's name in
   * that workflow.
   */
  public static <T> T ask(
      List<Inclusion> inclusions, String task, BiFunction<Definition, String, T> lookup) {
    return inclusions.stream()
        .filter(inclusion -> task.startsWith(inclusion.prefix() + "."))
        .findFirst()
        .map(
            inclusion ->
                lookup.apply(inclusion.workflow(), task.substring(inclusion.prefix().length() + 1)))
        .orElseThrow(() -> new IllegalArgumentException("no task " + task));
  }

  private static void addInDependencyOrder(
      String name, Map<String, Task> all, Map<String, Task> ordered) {
    if (!ordered.containsKey(name)) {
      Task task = requireNonNull(all.get(name));
      task.upstream().forEach(earlier -> addInDependencyOrder(earlier, all, ordered));
      ordered.put(name, task);
    }
  }

  private static Flag mergeFlags(Flag first, Flag later) {
    return new Flag(
        first.name(),
        first.shortName(),
        first.type(),
        first.help().isEmpty() ? later.help() : first.help(),
        first.defaultValue().or(later::defaultValue),
        first.choices().isEmpty() ? later.choices() : first.choices());
  }

  private Stream<Flag> unwiredFlags() {
    return workflow.flags().stream()
        .filter(flag -> !(links.get(flag.name()) instanceof ToTasks))
        .map(
            flag ->
                new Flag(
                    outerFlagName(flag.name()),
                    Optional.empty(),
                    flag.type(),
                    flag.help(),
                    flag.defaultValue(),
                    flag.choices()));
  }

  private String outerFlagName(String flag) {
    return links.get(flag) instanceof ToFlag outer ? outer.flag() : prefix + "-" + flag;
  }

  private Task withOuterNames(Task task) {
    return task.withTaskNamesAndInputs(
        this::prefixedTaskName, task.inputs().stream().map(this::withOuterNames).toList());
  }

  private Input withOuterNames(Input input) {
    if (input instanceof Input.FromTasks wired) {
      List<Input.Source> sources =
          wired.sources().stream()
              .map(
                  source ->
                      new Input.Source(
                          prefixedTaskName(source.task()), source.flattened(), source.row()))
              .toList();
      return new Input.FromTasks(
          wired.parameter(), wired.delivery(), sources, wired.groupBy(), wired.mixed());
    } else if (input instanceof Input.FromFlag flag) {
      return links.get(flag.flag()) instanceof ToTasks tasks
          ? wireToTasks(flag, tasks)
          : new Input.FromFlag(
              flag.parameter(),
              outerFlagName(flag.flag()),
              flag.isFanned(),
              flag.content(),
              flag.row());
    }
    if (input instanceof Input.FromCaller || input instanceof Input.FromLabel) {
      return input;
    }
    // A subfolder for each prefix, so that a workflow included twice does not overwrite its files.
    return new Input.FromRunDir(
        input.parameter(), Path.of(prefix, ((Input.FromRunDir) input).folder()).toString());
  }

  private Input wireToTasks(Input.FromFlag flag, ToTasks link) {
    // If the flag is a table and the parameter takes rows, the table is flattened into its rows.
    boolean asRows =
        flag.row().isPresent()
            && workflow.flags().stream()
                .anyMatch(
                    each ->
                        each.name().equals(flag.flag())
                            && each.type() instanceof ValueType.TableOf);
    List<Input.Source> sources =
        asRows
            ? List.of(new Input.Source(link.sources().get(0).task(), true, flag.row()))
            : link.sources();
    Input.Delivery delivery =
        flag.isFanned()
            ? Input.Delivery.EACH
            : link.whole() && !asRows ? Input.Delivery.VALUE : Input.Delivery.LIST;
    return new Input.FromTasks(flag.parameter(), delivery, sources, Optional.empty(), false);
  }

  private String prefixedTaskName(String task) {
    return prefix + "." + task;
  }
}
