package dev.flow.internal.software;

import dev.flow.internal.model.software.ResultSoftwareAndCost;
import java.time.Instant;
import java.util.List;

/**
 * Decides whether the software that made a result is still what a call would get. Any thread may
 * use it.
 */
public interface SoftwareCheck {
  /** Accepts every result. */
  SoftwareCheck NONE =
      new SoftwareCheck() {
        @Override
        public List<String> changedNames(ResultSoftwareAndCost use) {
          return List.of();
        }

        @Override
        public boolean isKnownUnchanged(ResultSoftwareAndCost use) {
          return true;
        }

        @Override
        public void noteExecutedOnNode(ResultSoftwareAndCost use, Instant started) {}
      };

  /** The programs and libraries that have changed. This may read files, and run a task's setup. */
  List<String> changedNames(ResultSoftwareAndCost use);

  /** Whether {@link #changedNames} would at once find nothing. */
  boolean isKnownUnchanged(ResultSoftwareAndCost use);

  /**
   * Records which programs this host has in place of those that a node has just used. Otherwise a
   * node that differs from this host would have its results rejected for ever. This may read files.
   */
  void noteExecutedOnNode(ResultSoftwareAndCost use, Instant started);
}
