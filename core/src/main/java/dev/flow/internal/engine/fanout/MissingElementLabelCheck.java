package dev.flow.internal.engine.fanout;

import dev.flow.internal.label.Labels;
import java.util.List;

/**
 * Tells whether a source has, or would have had, elements with certain labels that have no
 * position. Those are the items of lists that upstream calls have not returned.
 */
@FunctionalInterface
public interface MissingElementLabelCheck {
  MissingElementLabelCheck NONE = labels -> Status.NONE;

  enum Status {
    NONE,
    /** A call that could have returned such elements did not succeed. */
    LOST,
    /** Such elements may still come. */
    PENDING;

    /** The status of two sources together. */
    Status and(Status other) {
      return compareTo(other) >= 0 ? this : other;
    }

    Status orLost(boolean isLost) {
      return and(isLost ? LOST : NONE);
    }
  }

  /**
   * Takes known values for the labels that this was {@linkplain ElementSource#unlisted made for}.
   */
  Status statusOf(Labels labels);

  static MissingElementLabelCheck inAny(List<MissingElementLabelCheck> all) {
    return labels -> {
      Status status = Status.NONE;
      for (MissingElementLabelCheck each : all) {
        status = status.and(each.statusOf(labels));
      }
      return status;
    };
  }
}
