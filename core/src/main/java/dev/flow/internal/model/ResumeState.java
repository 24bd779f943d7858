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
 */
public record ResumeState(int attempt, List<Pin> pins) {
  /**
   * Records which child a request created.
   *
   * @param place identifies the request among those of its caller, regardless of the contents of
   *     files
   */
  public record Pin(Digest place, Digest child) {}
}
