package dev.flow.internal.model;

import dev.flow.internal.request.RunRequest;
import java.util.Optional;

/** The request that a worker stores for whoever is to complete a {@link ChildSpec.External}. */
public sealed interface ExternalRequest {
  /**
   * A request for the result of a pending call. The result has the type that the call's task
   * returns.
   */
  record Completion(CallId call) implements ExternalRequest {}

  /**
   * A question for a person.
   *
   * @param type the name of the answer's class
   * @param shape the structure of that class, as {@code RowTypeCodec} writes it
   * @param initial the suggested answer, as ordinary JSON
   */
  record Prompt(
      Optional<String> title, String message, String type, String shape, Optional<String> initial)
      implements ExternalRequest {}

  /**
   * A request to start a child run.
   *
   * @param shape the type of the run's result, as {@code RowTypeCodec} writes it
   */
  record StartRun(RunRequest run, String shape) implements ExternalRequest {}
}
