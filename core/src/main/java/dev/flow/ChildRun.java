package dev.flow;

import dev.flow.internal.request.RunRequest;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Describes a run of a workflow from another jar, to be started with {@link Context#start}. The
 * child run has that jar's class path, and the settings of the run that starts it. This class is
 * immutable: each method returns a new object.
 *
 * @param <T> the type of the result, which is the child run's id unless you choose a task with
 *     {@link #result} or {@link #only}
 */
public final class ChildRun<T> {
  private final RunRequest details;
  private final Class<T> type;

  private ChildRun(RunRequest details, Class<T> type) {
    this.details = details;
    this.type = type;
  }

  /** Describes a run of the workflow in a jar. Add any libraries that the jar's manifest omits. */
  public static ChildRun<String> of(Path jar, Path... libraries) {
    List<Path> classPath = Stream.concat(Stream.of(jar), Stream.of(libraries)).toList();
    return new ChildRun<>(
        new RunRequest(classPath, Optional.empty(), Map.of(), Map.of(), Optional.empty(), false),
        String.class);
  }

  /** Picks a workflow by its class name, if the jar has several. */
  public ChildRun<T> workflow(String className) {
    return copyWith(Optional.of(className), details.flags(), details.settings());
  }

  /**
   * Sets a flag, named without its leading dashes. Passing several values is like repeating the
   * flag on the command line.
   */
  public ChildRun<T> with(String flag, Object... values) {
    return copyWith(
        details.workflow(),
        withEntry(details.flags(), flag, Stream.of(values).map(Object::toString).toList()),
        details.settings());
  }

  /** Changes a setting as {@code --set} does. */
  public ChildRun<T> set(String key, String value) {
    return copyWith(details.workflow(), details.flags(), withEntry(details.settings(), key, value));
  }

  /** Runs the whole workflow, and returns one task's result. To read a list, ask for an array. */
  public <R> ChildRun<R> result(String task, Class<R> resultType) {
    return withResultTask(task, false, resultType);
  }

  /** Runs only one task, as {@code flow call} does. Each of the task's parameters is a flag. */
  public <R> ChildRun<R> only(String task, Class<R> resultType) {
    return withResultTask(task, true, resultType);
  }

  /**
   * For Flow's internal use.
   *
   * @hidden
   */
  @SuppressWarnings("InvalidBlockTag") // The tag is for any member.
  public RunRequest details() {
    return details;
  }

  /** The class of the result. */
  public Class<T> type() {
    return type;
  }

  private ChildRun<T> copyWith(
      Optional<String> workflow, Map<String, List<String>> flags, Map<String, String> settings) {
    return new ChildRun<>(
        new RunRequest(
            details.classPath(), workflow, flags, settings, details.task(), details.alone()),
        type);
  }

  private <R> ChildRun<R> withResultTask(String task, boolean alone, Class<R> resultType) {
    return new ChildRun<>(
        new RunRequest(
            details.classPath(),
            details.workflow(),
            details.flags(),
            details.settings(),
            Optional.of(task),
            alone),
        resultType);
  }

  private static <V> Map<String, V> withEntry(Map<String, V> map, String key, V value) {
    Map<String, V> copy = new TreeMap<>(map);
    copy.put(key, value);
    return Collections.unmodifiableMap(copy);
  }
}
