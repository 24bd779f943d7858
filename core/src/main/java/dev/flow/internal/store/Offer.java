package dev.flow.internal.store;

import dev.flow.internal.request.RunRequest;
import java.util.Optional;

/** What a worker leaves for whoever is to settle an {@link Errand.External}. */
public sealed interface Offer {
  /** The result of a call, which has the type that its task returns. */
  record Completion(CallId call) implements Offer {}

  /**
   * A question.
   *
   * @param type the name of the answer's class
   * @param shape that class, as {@link RowShapes} writes it
   * @param initial as ordinary JSON
   */
  record Prompt(
      Optional<String> title, String message, String type, String shape, Optional<String> initial)
      implements Offer {}

  /**
   * A child run.
   *
   * @param shape of its result, as {@link RowShapes} writes it
   */
  record Order(RunRequest run, String shape) implements Offer {}
}
