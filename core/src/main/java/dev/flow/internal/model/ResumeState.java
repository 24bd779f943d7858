package dev.flow.internal.model;

import dev.flow.internal.value.Digest;
import java.util.List;

/**
 * What the attempts that resume a suspended one take over from it.
 *
 * @param attempt the one that began this try, whose work folder they use
 * @param pins the children that were given files, which may have changed since
 */
public record ResumeState(int attempt, List<Pin> pins) {
  /** Says which child was made at a place among a caller's requests. */
  public record Pin(Digest place, Digest child) {}
}
