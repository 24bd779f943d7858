package dev.flow.internal.worker;

import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * Where an attempt stands among calls that make calls.
 *
 * @param id names the call if it is a child
 * @param depth 0 for a call of the graph
 * @param origin see {@link Course#origin()}
 */
public record Lineage(Optional<Digest> id, int depth, Optional<Integer> origin, int round) {
  /** For a call of the graph that has never been suspended. */
  public static final Lineage NONE = new Lineage(Optional.empty(), 0, Optional.empty(), 0);

  public boolean isChild() {
    return depth > 0;
  }
}
