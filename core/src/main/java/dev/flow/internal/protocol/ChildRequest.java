package dev.flow.internal.protocol;

import dev.flow.internal.model.ChildSpec;
import dev.flow.internal.value.Digest;
import java.util.Optional;

/**
 * A request from a running attempt to the dispatcher about its children. Requests are idempotent.
 */
public sealed interface ChildRequest {
  /** Starts a child, unless a child with this id already exists. */
  record Start(Digest child, ChildSpec spec) implements ChildRequest {}

  /** The attempt has handled the child's failure, or no longer needs the child. */
  record Release(Digest child) implements ChildRequest {}

  /**
   * The attempt is blocked until it gets a {@link Reply}.
   *
   * @param waitNumber counts the attempt's waits, so that a reply can be matched to its wait
   * @param awaitedChild the child to wait for; empty to wait until any child ends
   * @param cursor the cursor from the last answer
   */
  record Wait(int waitNumber, Optional<Digest> awaitedChild, Reply.Cursor cursor)
      implements ChildRequest {}
}
