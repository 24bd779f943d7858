package dev.flow.internal.worker;

import dev.flow.internal.store.CallId;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.store.TryOrigin;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * Where an attempt stands among calls that make calls.
 *
 * @param id names the call if it is a child
 * @param root the call of the graph that it then descends from
 * @param depth 0 for a call of the graph
 * @param origin see {@link Course#origin()}
 */
public record Lineage(
    Optional<Digest> id, Optional<CallId> root, int depth, Optional<TryOrigin> origin, int round) {
  /** For a call of the graph that has never been suspended. */
  public static final Lineage NONE =
      new Lineage(Optional.empty(), Optional.empty(), 0, Optional.empty(), 0);

  public boolean isChild() {
    return depth > 0;
  }

  /**
   * What a child's result is filed under if it holds for this run only: an equal call may well give
   * another.
   */
  public static Digest ownKey(Digest key, Digest child) {
    return Digest.builder().add(key).add(child).build();
  }

  /** What a result of the call with this key is filed under. */
  public Digest keyFor(Digest key, Reuse reuse) {
    return reuse == Reuse.THIS_RUN && id.isPresent() ? ownKey(key, id.get()) : key;
  }
}
