package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Describes a child: something that a running call can start and then wait for. */
public sealed interface ChildSpec {
  /**
   * A call of an on-demand task.
   *
   * @param options override the task's annotations
   * @param debounceKey among calls with the same key, the newest replaces those that have not
   *     started
   */
  record OfTask(
      String task,
      List<Argument> arguments,
      Map<String, String> options,
      boolean cached,
      Duration delay,
      Optional<String> group,
      Optional<Digest> debounceKey)
      implements ChildSpec {
    /** Drops the arguments, which need not be stored once the call has ended. */
    public OfTask withoutArguments() {
      return new OfTask(task, List.of(), options, cached, delay, group, debounceKey);
    }
  }

  /** A call that a newer call has replaced. It takes the result of that successor. */
  record Alias(Digest successor) implements ChildSpec {}

  /**
   * A timer. Because it is a child, its place in the order in which children ended stays the same
   * however often its caller restarts.
   */
  record Timer(Duration length) implements ChildSpec {}

  /** A child that is completed from outside the run, in response to an {@link ExternalRequest}. */
  record External(Kind kind, Optional<Duration> timeLimit, Optional<Duration> heartbeatTimeout)
      implements ChildSpec {
    public External(Kind kind) {
      this(kind, Optional.empty(), Optional.empty());
    }
  }

  /** The kind of an external child, which decides who completes it. Stored by position. */
  enum Kind {
    PENDING,
    QUESTION,
    RUN
  }

  /** An argument of a call. */
  sealed interface Argument {}

  record Given(Value value) implements Argument {}

  record ResultOf(Digest child) implements Argument {}

  /** Returns the ids of the children whose results this child needs. */
  default List<Digest> dependencies() {
    if (this instanceof OfTask call) {
      return call.arguments().stream()
          .flatMap(
              argument ->
                  argument instanceof ResultOf result ? Stream.of(result.child()) : Stream.empty())
          .toList();
    }
    return this instanceof Alias alias ? List.of(alias.successor()) : List.of();
  }

  default boolean isExternal(Kind kind) {
    return this instanceof External external && external.kind() == kind;
  }
}
