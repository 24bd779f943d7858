package dev.flow.internal.dispatch;

import dev.flow.internal.store.Errand;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/** What a dispatcher asks about the errands that others settle. */
public interface Outside {
  /** For a run in which no task executes. */
  Outside NONE =
      new Outside() {
        @Override
        public Optional<Outcome> open(Digest id, Errand.Kind kind, boolean isNew) {
          return Optional.empty();
        }

        @Override
        public Outcome close(Digest id, Outcome outcome) {
          return outcome;
        }
      };

  /**
   * Starts waiting for one, and returns its outcome if it has one already.
   *
   * @param isNew false if another dispatcher of the same plan was waiting for it
   */
  Optional<Outcome> open(Digest id, Errand.Kind kind, boolean isNew);

  /** Settles one, unless the outside was faster, and returns the outcome that stands. */
  Outcome close(Digest id, Outcome outcome);
}
