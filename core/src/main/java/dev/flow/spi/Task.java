package dev.flow.spi;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * A node of the graph.
 *
 * @param returns the method's return type, for people to read
 * @param inputs the parameters, without any {@code Context}
 * @param minSuccess the share of calls that must succeed
 * @param options the annotations' resources and retry rules, spelled as the settings spell them
 * @param retryOn the exception classes that are worth another attempt; any failure is if empty
 */
public record Task(
    String name,
    Kind kind,
    String returns,
    List<Input> inputs,
    List<String> after,
    boolean optional,
    double minSuccess,
    Caching caching,
    Map<String, String> options,
    List<String> retryOn) {

  /** How a task's inputs become calls. */
  public enum Kind {
    /** One call. */
    JOB,
    /** One call per position of the fanned inputs. */
    ZIP,
    /** One call per combination of the fanned inputs; the last varies fastest. */
    CROSS
  }

  /** Whether the task has one call per element. */
  public boolean isArray() {
    return kind != Kind.JOB;
  }

  /** The tasks whose values this one takes. */
  public Set<String> sources() {
    Set<String> names = new LinkedHashSet<>();
    for (Input input : inputs) {
      if (input instanceof Input.FromTasks wired) {
        wired.sources().forEach(source -> names.add(source.task()));
      }
    }
    return names;
  }

  /** The tasks that this one depends on directly, by value or by {@code after}. */
  public Set<String> upstream() {
    Set<String> names = sources();
    names.addAll(after);
    return names;
  }

  /** The same task as a job that needs no other. */
  public Task alone(List<Input> flags) {
    return new Task(name, Kind.JOB, returns, flags, List.of(), false, 1, caching, options, retryOn);
  }

  /** The same task at another place in a graph. */
  Task placed(String newName, List<Input> newInputs, List<String> newAfter) {
    return new Task(
        newName,
        kind,
        returns,
        newInputs,
        newAfter,
        optional,
        minSuccess,
        caching,
        options,
        retryOn);
  }
}
