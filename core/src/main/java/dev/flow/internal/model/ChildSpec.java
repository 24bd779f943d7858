package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** What a running call can start, and then wait for. */
public sealed interface ChildSpec {
  /**
   * A call of an on-demand task.
   *
   * @param options stand in the place of the task's annotations
   * @param debounceKey names the calls of which the newest replaces those that have not started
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
    /** What is still worth keeping once the call has ended. */
    public OfTask withoutArguments() {
      return new OfTask(task, List.of(), options, cached, delay, group, debounceKey);
    }
  }

  /** A call that another has replaced, and whose result is that one's. */
  record Alias(Digest successor) implements ChildSpec {}

  /**
   * Ends after a while. As a child, it ends in the same order among the others however often its
   * caller starts again.
   */
  record Timer(Duration length) implements ChildSpec {}

  /** What is settled through an {@link ExternalRequest}. */
  record External(Kind kind, Optional<Duration> time, Optional<Duration> heartbeat)
      implements ChildSpec {
    public External(Kind kind) {
      this(kind, Optional.empty(), Optional.empty());
    }
  }

  /** Who settles an external errand. Stored by position. */
  enum Kind {
    PENDING,
    QUESTION,
    RUN
  }

  /** An argument of a call. */
  sealed interface Argument {}

  record Given(Value value) implements Argument {}

  record ResultOf(Digest child) implements Argument {}

  /** The children whose results it cannot do without. */
  default List<Digest> needs() {
    if (this instanceof OfTask call) {
      return call.arguments().stream()
          .flatMap(
              argument ->
                  argument instanceof ResultOf result ? Stream.of(result.child()) : Stream.empty())
          .toList();
    }
    return this instanceof Alias alias ? List.of(alias.successor()) : List.of();
  }

  default boolean is(Kind kind) {
    return this instanceof External external && external.kind() == kind;
  }
}
