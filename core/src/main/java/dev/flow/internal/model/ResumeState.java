package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import java.util.List;

/**
 * The state that a suspended attempt passes on to the attempts that resume it.
 *
 * @param attempt the number of the first attempt in this chain of resumptions, whose work folder
 *     the later ones use
 * @param pins the children that were given files. A resumed attempt gets the same children even if
 *     the files have changed since.
 * @param software the ids of the software records of the attempt that was suspended
 */
public record ResumeState(int attempt, List<Pin> pins, List<Digest> software) {
  public ResumeState(int attempt, List<Pin> pins) {
    this(attempt, pins, List.of());
  }

  /**
   * Records which child a request created.
   *
   * @param place identifies the request among those of its caller, regardless of the contents of
   *     files
   */
  public record Pin(Digest place, Digest child) {}
}
