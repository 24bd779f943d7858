package dev.flow.internal.engine;

import dev.flow.internal.model.CallOutcome;
import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/** What a dispatcher asks about the errands that others settle. */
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
   * Starts waiting for one, and returns its outcome if it has one already.
   *
   * @param isNew false if another dispatcher of the same plan was waiting for it
   */
  Optional<CallOutcome> open(Digest id, ChildSpec.Kind kind, boolean isNew);

  /** Settles one, unless the outside was faster, and returns the outcome that stands. */
  CallOutcome close(Digest id, CallOutcome outcome);
}
