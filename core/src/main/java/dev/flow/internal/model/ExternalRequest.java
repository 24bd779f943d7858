package dev.flow.internal.model;

import dev.flow.internal.request.RunRequest;
import java.util.Optional;

/** What a worker leaves for whoever is to settle an {@link ChildSpec.External}. */
public sealed interface ExternalRequest {
  /** The result of a call, which has the type that its task returns. */
  record Completion(CallId call) implements ExternalRequest {}

  /**
   * A question.
   *
   * @param type the name of the answer's class
   * @param shape that class, as {@code RowTypeCodec} writes it
   * @param initial as ordinary JSON
   */
  record Prompt(
      Optional<String> title, String message, String type, String shape, Optional<String> initial)
      implements ExternalRequest {}

  /**
   * A child run.
   *
   * @param shape of its result, as {@code RowTypeCodec} writes it
   */
  record Order(RunRequest run, String shape) implements ExternalRequest {}
}
