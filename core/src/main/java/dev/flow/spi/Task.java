package dev.flow.spi;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;

/**
 * One task of a workflow's {@link Graph}, as plain data.
 *
 * @param returns the method's return type, for people to read
 * @param inputs the parameters, without any {@code Context}
 * @param minSuccess the share of calls that must succeed
 * @param options the annotations' resources and retry rules, as the keys and values of settings
 * @param retryOn the exception classes that allow a retry; if empty, any failure does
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
    Calling calling,
    List<Attribute> attributes) {
  /** Creates a task without attributes. */
  public Task(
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
    this(
        name,
        kind,
        returns,
        inputs,
        after,
        optional,
        minSuccess,
        caching,
        options,
        retryOn,
        calling,
        List.of());
  }

  /** How a task's inputs become calls. */
  public enum Kind {
    /** One call. */
    JOB,
    /** One call per position of the fanned inputs. */
    ZIP,
    /** One call per combination of the fanned inputs; the last varies fastest. */
    CROSS,
    /** One call each time that another task calls this task. */
    ON_DEMAND
  }

  /** Whether the task has one call per element. */
  public boolean isArray() {
    return kind == Kind.ZIP || kind == Kind.CROSS;
  }

  /** Whether the task runs only when another task calls it. */
  public boolean isOnDemand() {
    return kind == Kind.ON_DEMAND;
  }

  /** Whether the task can have several calls, which are identified by index. */
  public boolean hasManyCalls() {
    return kind != Kind.JOB;
  }

  /** The task's attribute of this kind, if it has one. */
  public <A extends Attribute> Optional<A> attribute(Class<A> kind) {
    return attributes.stream().filter(kind::isInstance).map(kind::cast).findFirst();
  }

  /** The attribute of this kind that is about an input's parameter, if there is one. */
  public <A extends Attribute.OfParameter> Optional<A> attribute(Class<A> kind, Input input) {
    return attributes.stream()
        .filter(kind::isInstance)
        .map(kind::cast)
        .filter(attribute -> attribute.parameter().equals(input.parameter()))
        .findFirst();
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

  /** A copy with new inputs, in which {@code naming} has been applied to every task name. */
  Task withTaskNamesAndInputs(UnaryOperator<String> naming, List<Input> newInputs) {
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
            calling.pends()),
        attributes);
  }
}
