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
 * A workflow as part of another.
 *
 * @param links by the names that the included workflow has for its flags
 */
public record Inclusion(String prefix, Definition workflow, Map<String, Link> links) {

  /** What a flag of the included workflow takes in the place of its own value. */
  public sealed interface Link {}

  /** A flag of the including workflow. */
  public record ToFlag(String flag) implements Link {}

  /**
   * The results of tasks.
   *
   * @param whole whether it is the value of the only source, or else a list of the sources'
   *     elements
   */
  public record ToTasks(List<Input.Source> sources, boolean whole) implements Link {}

  /** A workflow's own graph with the tasks that it includes, each after those it depends on. */
  public static Graph graph(Graph own, List<Inclusion> inclusions) {
    Map<String, Task> all = new LinkedHashMap<>();
    own.tasks().forEach(task -> all.put(task.name(), task));
    for (Inclusion inclusion : inclusions) {
      inclusion.workflow().graph().tasks().stream()
          .map(inclusion::adopt)
          .forEach(task -> all.put(task.name(), task));
    }
    Map<String, Task> ordered = new LinkedHashMap<>();
    all.keySet().forEach(name -> place(name, all, ordered));
    return new Graph(own.name(), own.description(), List.copyOf(ordered.values()));
  }

  /**
   * A workflow's own flags with those that it includes. The first to describe a flag has the say.
   */
  public static List<Flag> flags(List<Flag> own, List<Inclusion> inclusions) {
    Map<String, Flag> all = new LinkedHashMap<>();
    Stream.concat(own.stream(), inclusions.stream().flatMap(Inclusion::openFlags))
        .forEach(flag -> all.merge(flag.name(), flag, Inclusion::completed));
    return List.copyOf(all.values());
  }

  /** Asks the workflow that a task was included from, under the name that it has there. */
  public static <T> T ask(
      List<Inclusion> inclusions, String task, BiFunction<Definition, String, T> question) {
    return inclusions.stream()
        .filter(inclusion -> task.startsWith(inclusion.prefix() + "."))
        .findFirst()
        .map(
            inclusion ->
                question.apply(
                    inclusion.workflow(), task.substring(inclusion.prefix().length() + 1)))
        .orElseThrow(() -> new IllegalArgumentException("no task " + task));
  }

  private static void place(String name, Map<String, Task> all, Map<String, Task> ordered) {
    if (!ordered.containsKey(name)) {
      Task task = requireNonNull(all.get(name));
      task.upstream().forEach(earlier -> place(earlier, all, ordered));
      ordered.put(name, task);
    }
  }

  private static Flag completed(Flag first, Flag later) {
    return new Flag(
        first.name(),
        first.shortName(),
        first.type(),
        first.help().isEmpty() ? later.help() : first.help(),
        first.defaultValue().or(later::defaultValue),
        first.choices().isEmpty() ? later.choices() : first.choices());
  }

  private Stream<Flag> openFlags() {
    return workflow.flags().stream()
        .filter(flag -> !(links.get(flag.name()) instanceof ToTasks))
        .map(
            flag ->
                new Flag(
                    flagName(flag.name()),
                    Optional.empty(),
                    flag.type(),
                    flag.help(),
                    flag.defaultValue(),
                    flag.choices()));
  }

  private String flagName(String flag) {
    return links.get(flag) instanceof ToFlag outer ? outer.flag() : prefix + "-" + flag;
  }

  private Task adopt(Task task) {
    return task.placed(this::taskName, task.inputs().stream().map(this::adopt).toList());
  }

  private Input adopt(Input input) {
    if (input instanceof Input.FromTasks wired) {
      List<Input.Source> sources =
          wired.sources().stream()
              .map(
                  source ->
                      new Input.Source(taskName(source.task()), source.flattened(), source.row()))
              .toList();
      return new Input.FromTasks(
          wired.parameter(), wired.delivery(), sources, wired.groupBy(), wired.mixed());
    } else if (input instanceof Input.FromFlag flag) {
      return links.get(flag.flag()) instanceof ToTasks tasks
          ? rewired(flag, tasks)
          : new Input.FromFlag(
              flag.parameter(), flagName(flag.flag()), flag.isFanned(), flag.content(), flag.row());
    }
    if (input instanceof Input.FromCaller) {
      return input;
    }
    // Or a workflow that is included twice would write over its own files.
    return new Input.FromRunDir(
        input.parameter(), Path.of(prefix, ((Input.FromRunDir) input).folder()).toString());
  }

  private Input rewired(Input.FromFlag flag, ToTasks link) {
    // A flag that is a table gives its rows to a parameter that asks for those.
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

  private String taskName(String task) {
    return prefix + "." + task;
  }
}
