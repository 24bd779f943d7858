package dev.flow.internal.engine.children;

import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * The dispatcher's access to the children that other processes complete: pending calls, questions
 * and child runs.
 */
public interface ExternalChildren {
  /** For a run in which no task executes. */
  ExternalChildren NONE =
      new ExternalChildren() {
        @Override
        public Optional<CallOutcome> open(Digest id, ChildSpec.Kind kind, boolean isNew) {
          return Optional.empty();
        }

        @Override
        public CallOutcome close(Digest id, CallOutcome outcome) {
          return outcome;
        }
      };

  /**
   * Starts waiting for a child, and returns the child's outcome if there already is one.
   *
   * @param isNew false if another dispatcher of the same plan was waiting for the child
   */
  Optional<CallOutcome> open(Digest id, ChildSpec.Kind kind, boolean isNew);

  /**
   * Completes a child with the given outcome, unless another process has completed it first.
   * Returns the outcome that took effect.
   */
  CallOutcome close(Digest id, CallOutcome outcome);
}
