package dev.flow.spi;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;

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
    List<String> retryOn,
    Calling calling) {

  /** How a task's inputs become calls. */
  public enum Kind {
    /** One call. */
    JOB,
    /** One call per position of the fanned inputs. */
    ZIP,
    /** One call per combination of the fanned inputs; the last varies fastest. */
    CROSS,
    /** One call for each that other tasks make. */
    ON_DEMAND
  }

  /** Whether the task has one call per element. */
  public boolean isArray() {
    return kind == Kind.ZIP || kind == Kind.CROSS;
  }

  /** Whether it runs only when another task calls it. */
  public boolean isOnDemand() {
    return kind == Kind.ON_DEMAND;
  }

  /** Whether its calls need their indices to be told apart. */
  public boolean hasManyCalls() {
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

  /** The same task at another place in a graph. */
  Task placed(UnaryOperator<String> naming, List<Input> newInputs) {
    return new Task(
        naming.apply(name),
        kind,
        returns,
        newInputs,
        after.stream().map(naming).toList(),
        optional,
        minSuccess,
        caching,
        options,
        retryOn,
        new Calling(
            calling.callees().stream().map(naming).toList(),
            calling.equalCalls(),
            calling.by(),
            calling.every(),
            calling.pends()));
  }
}
